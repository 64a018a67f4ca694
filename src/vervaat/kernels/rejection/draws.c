/* Draws by rejection: through the normal map, or from one beta's table. A beta that
 * has none is split, as in cftp/piece.h: a fixed table takes the place of the halves. */
#include "../sampler.h"
#include "../simd/scalar.h"
#include "../simd/words.h"
#include "strips.h"

/* T is the map at the target's beta, if it is mapped. */
VV_INLINE int by_remainder(const vv_table *table, vv_target *target, const normal_map *T,
                           vv_stream *s, double *out)
{
    double point = 0, slope;
    int status = vv_table_remainder(table, target, s, &point);
    bool curved = target->mapped && fabs(point) <= VV_MAP_REACH;
    *out = curved ? map_at(T, point) : vv_target_draw(target, point, &slope);
    return status;
}

static int by_strips(vv_sampler *s, const vv_table *table, bool mapped, const double *beta,
                     size_t step, size_t n, double *out)
{
    uint16_t *misses = s->scratch.misses;
    size_t missed =
        s->path->draw_strips(table->edge + table->first_strip, table->strips,
                             mapped ? beta : NULL, step, &s->lanes, n, out, misses);
    vv_target target = {.mapped = mapped};
    normal_map T = {0};
    int status = VERVAAT_OK;
    for (size_t i = 0; i < missed && status == VERVAAT_OK; i++) {
        if (i == 0 || step)
            T = map_for(target.beta = beta[misses[i] * step]);
        status = by_remainder(table, &target, &T, &s->lanes.spare, out + misses[i]);
    }
    vv_return(target.law);
    return status;
}

int vv_by_map(vv_sampler *s, const double *beta, size_t step, size_t n, double *out)
{
    const vv_table *table = vv_normal_table();
    return table == NULL ? VERVAAT_BAD_HAT : by_strips(s, table, true, beta, step, n, out);
}

int vv_by_table(vv_sampler *s, const vv_table *table, size_t n, double *out)
{
    return by_strips(s, table, false, &table->loan.beta, 0, n, out);
}

VV_INLINE int one_by_strips(const vv_table *table, double beta, bool mapped,
                            vv_stream *stream, double *out)
{
    if (table == NULL)
        return VERVAAT_BAD_HAT;
    uint64_t word = vv_word(stream), index;
    unsigned missed = pick_strip(table->strips, word, &index);
    double point = strip_point(table->edge + table->first_strip, &index, uniform(word));
    normal_map T = map_for(mapped ? beta : 1);
    *out = mapped ? map_at(&T, point) : point;
    if (!missed)
        return VERVAAT_OK;

    vv_target target = {.beta = beta, .mapped = mapped};
    int status = by_remainder(table, &target, &T, stream, out);
    vv_return(target.law);
    return status;
}

int vv_one_by_map(vv_stream *stream, double beta, double *out)
{
    return one_by_strips(vv_normal_table(), beta, true, stream, out);
}

int vv_one_by_split(vv_stream *stream, double beta, double *out)
{
    double rest = vv_rest_in(beta);
    VV_TRY(one_by_strips(vv_fixed_table((int)(4 * beta)), beta - rest, false, stream, out));
    *out += vv_one_by_cftp(stream, rest);
    return VERVAAT_OK;
}

int vv_by_split(vv_sampler *s, double beta, size_t n, double *out)
{
    const vv_table *table = vv_fixed_table((int)(4 * beta));
    double rest = vv_rest_in(beta);
    VV_TRY(table == NULL ? VERVAAT_BAD_HAT : vv_by_table(s, table, n, out));
    if (rest == 0)
        return VERVAAT_OK;
    VV_TRY(vv_by_cftp(s, &rest, 0, n, s->low_draws));
    for (size_t i = 0; i < n; i++)
        out[i] += s->low_draws[i];
    return VERVAAT_OK;
}

int vv_by_splits(vv_sampler *s, const double *beta, size_t n, double *out)
{
    const vv_table *tables[2 * VV_MAP_ABOVE + 1] = {NULL};
    uint16_t *places = s->scratch.misses;
    size_t count = 0;
    for (size_t i = 0; i < n; i++) /* a branch here would be mispredicted */
        places[count] = (uint16_t)i, count += beta[i] >= 0.5;
    VV_TRY(vv_draw_fractions(s, beta, n, out));
    for (size_t i = 0; i < count; i++) {
        int halves = (int)vv_halves_in(beta[places[i]]);
        double x;
        if (tables[halves] == NULL)
            tables[halves] = vv_fixed_table(2 * halves);
        VV_TRY(one_by_strips(tables[halves], halves / 2.0, false, &s->lanes.spare, &x));
        out[places[i]] += x;
    }
    return VERVAAT_OK;
}
