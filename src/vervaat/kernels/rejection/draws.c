/* Draws by rejection: through the normal map, from one beta's table, or under its hat. */
#include "../sampler.h"
#include "../simd/scalar.h"
#include "../simd/words.h"
#include "hat.h"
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

int vv_one_by_map(vv_stream *stream, double beta, double *out)
{
    const vv_table *table = vv_normal_table();
    if (table == NULL)
        return VERVAAT_BAD_HAT;
    uint64_t word = vv_word(stream), index;
    unsigned missed = pick_strip(table->strips, word, &index);
    double z = strip_point(table->edge + table->first_strip, &index, uniform(word));
    normal_map T = map_for(beta);
    *out = map_at(&T, z);
    if (!missed)
        return VERVAAT_OK;

    vv_target target = {.beta = beta, .mapped = true};
    int status = by_remainder(table, &target, &T, stream, out);
    vv_return(target.law);
    return status;
}

int vv_by_hat(vv_stream *stream, const double *beta, size_t step, size_t n, double *out)
{
    vv_target target = {0};
    vv_hat hat = {0};
    int status = VERVAAT_OK;
    for (size_t i = 0; i < n && status == VERVAAT_OK; i++) {
        if (beta[i * step] != target.beta)
            hat = vv_hat_for(target.beta = beta[i * step]);
        status = vv_hat_draw(&hat, &target, stream, out + i);
    }
    vv_return(target.law);
    return status;
}
