/* A block of points from the strips. simd/kernels.h includes it once for each path. */
#include "strips.h"

typedef enum { NO_MAP, ONE_MAP, A_MAP_EACH } mapping;

VV_INLINE size_t strips_lanes(const double *edge, size_t strips, const double *beta,
                              mapping maps, vv_lanes *lanes, size_t count, double *out,
                              uint16_t *misses)
{
    normal_map T = map_for(splat(maps == ONE_MAP ? *beta : 1));
    streams s = load_streams(lanes);
    size_t missed = 0;
    for (size_t row = 0; row < count; row += VV_LANES) {
        unsigned row_misses = 0, part_misses;
        for (int part = 0; part < PARTS; part++) {
            size_t at = row + part * WIDTH;
            vd point = strip_point(edge, strips, next_word(&s, part), &part_misses);
            row_misses |= part_misses << part * WIDTH;
            if (maps == A_MAP_EACH)
                T = map_for(load(beta + at));
            store(out + at, maps == NO_MAP ? point : map_at(&T, point));
        }
        for (size_t i = 0; row_misses != 0 && i < VV_LANES; i++) {
            misses[missed] = (uint16_t)(row + i);
            missed += row_misses >> i & 1;
        }
    }
    store_streams(lanes, &s);
    return missed;
}

static size_t draw_strips(const double *edge, size_t strips, const double *beta,
                          size_t step, vv_lanes *lanes, size_t count, double *out,
                          uint16_t *misses)
{
    if (beta == NULL)
        return strips_lanes(edge, strips, beta, NO_MAP, lanes, count, out, misses);
    if (step == 0)
        return strips_lanes(edge, strips, beta, ONE_MAP, lanes, count, out, misses);
    return strips_lanes(edge, strips, beta, A_MAP_EACH, lanes, count, out, misses);
}
