/* A block of points from the strips. simd/kernels.h includes it once for each path. */
#include "strips.h"

typedef enum { NO_MAP, ONE_MAP, A_MAP_EACH } mapping;

#define STRIPS_TILE 256

/* Three short loops let the CPU overlap more than one long chain would. */
VV_INLINE size_t strips_lanes(const double *edge, size_t strips, const double *beta,
                              mapping maps, vv_lanes *lanes, size_t count, double *out,
                              uint16_t *misses)
{
    normal_map T = map_for(splat(maps == ONE_MAP ? *beta : 1));
    streams s = load_streams(lanes);
    _Alignas(64) uint64_t index[STRIPS_TILE];
    _Alignas(64) double U[STRIPS_TILE];
    uint32_t flawed[VV_BLOCK / VV_LANES + 1]; /* a row with misses << 8 | which they are */
    size_t rows = 0, missed = 0;
    for (size_t first = 0; first < count; first += STRIPS_TILE) {
        size_t n = vv_whole_rows(VV_MIN(count - first, STRIPS_TILE));
        for (size_t row = 0; row < n; row += VV_LANES) {
            unsigned bits = 0;
            for (int part = 0; part < PARTS; part++) {
                size_t i = row + part * WIDTH;
                vu word = next_word(&s, part);
                bits |= pick_strip(strips, word, index + i) << part * WIDTH;
                store(U + i, uniform(word));
            }
            flawed[rows] = (uint32_t)(first + row) << 8 | bits;
            rows += bits != 0;
            VV_PREFETCH(out + first + row);
        }
        double *points = maps == NO_MAP ? out + first : U;
        VV_UNROLLED
        for (size_t i = 0; i < n; i += WIDTH)
            store(points + i, strip_point(edge, index + i, load(U + i)));
        for (size_t i = 0; i < n && maps != NO_MAP; i += WIDTH) {
            if (maps == A_MAP_EACH)
                T = map_for(load(beta + first + i));
            store(out + first + i, map_at(&T, load(points + i)));
        }
    }
    store_streams(lanes, &s);
    for (size_t i = 0; i < rows; i++)
        for (unsigned bits = flawed[i] & 0xff; bits != 0; bits &= bits - 1)
            misses[missed++] = (uint16_t)((flawed[i] >> 8) + vv_lowest_bit(bits));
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
