/* The one choice of method. */
#include "sampler.h"

#include "rejection/map_fit.h"

_Static_assert(VV_MAP_ABOVE >= VV_MAP_MIN_BETA, "the map's envelopes do not reach so low");

#define BRIEF_MAX_WORK 1e6 /* some milliseconds. It changes no draw. */

VV_INLINE bool is_split(double beta, int method)
{
    return method == VERVAAT_REJECTION && beta >= 0.25 && beta <= VV_MAP_ABOVE;
}

VV_INLINE double work_of(double beta, int method, size_t n)
{
    double perfect = is_split(beta, method) ? vv_rest_in(beta) : beta;
    return (double)n * (vv_is_mapped(beta, method) ? 1 : 1 + 2 * perfect);
}

bool vv_goes_singly(double beta, int method, size_t n)
{
    return work_of(beta, method, n) <= VV_SINGLY_MAX_WORK;
}

bool vv_is_brief(double beta, int method, size_t n)
{
    return work_of(beta, method, n) < BRIEF_MAX_WORK;
}

bool vv_wants_table(double beta, int method, size_t n)
{
    return method == VERVAAT_REJECTION && n >= VV_TABLE_MIN_SIZE &&
           beta >= VV_TABLE_MIN_BETA && beta <= VV_MAP_ABOVE && vv_rest_in(beta) > 0;
}

int vv_draw_singly(vv_stream *key, double beta, int method, size_t n, double *out)
{
    for (size_t i = 0; i < n; i++) {
        if (vv_is_mapped(beta, method))
            VV_TRY(vv_one_by_map(key, beta, out + i));
        else if (is_split(beta, method))
            VV_TRY(vv_one_by_split(key, beta, out + i));
        else
            out[i] = vv_one_by_cftp(key, beta);
    }
    return VERVAAT_OK;
}

static int draw_unmapped(vv_sampler *s, const double *beta, size_t step, size_t n,
                         double *out)
{
    if (s->table != NULL)
        return vv_by_table(s, s->table, n, out);
    if (step && s->method == VERVAAT_REJECTION)
        return vv_by_splits(s, beta, n, out);
    return is_split(*beta, s->method) ? vv_by_split(s, *beta, n, out)
                                      : vv_by_cftp(s, beta, step, n, out);
}

/* The map is so cheap that it draws for the whole block. The rest are then overwritten. */
static int draw_mixed(vv_sampler *s, double *beta, size_t n, double *out)
{
    size_t low = 0;
    for (size_t i = 0; i < n; i++) {
        s->low_betas[low] = beta[i];
        s->low_places[low] = (uint16_t)i;
        low += !vv_is_mapped(beta[i], s->method);
    }
    for (size_t i = 0; i < low; i++)
        beta[s->low_places[i]] = VERVAAT_MAX_BETA;
    VV_TRY(vv_by_map(s, beta, 1, n, out));
    VV_TRY(draw_unmapped(s, s->low_betas, 1, low, s->low_draws));
    for (size_t i = 0; i < low; i++)
        out[s->low_places[i]] = s->low_draws[i];
    return VERVAAT_OK;
}

int vv_by_method(vv_sampler *s, double *beta, size_t step, size_t n, double *out)
{
    double least = *beta, most = *beta;
    if (step) {
        s->path->find_range(beta, n, &least, &most);
        if (!vv_is_valid(least, s->method) || !vv_is_valid(most, s->method))
            return VERVAAT_BAD_BETA; /* another thread has changed them */
        for (size_t i = n; i < vv_whole_rows(n); i++)
            beta[i] = VERVAAT_MAX_BETA;
    }
    return vv_is_mapped(least, s->method)  ? vv_by_map(s, beta, step, n, out)
           : vv_is_mapped(most, s->method) ? draw_mixed(s, beta, n, out)
                                           : draw_unmapped(s, beta, step, n, out);
}
