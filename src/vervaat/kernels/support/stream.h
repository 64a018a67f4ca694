/* Random words: SFC64 streams keyed from the caller's generator.
 *
 * No kernel reads the caller's words directly. SFC64 inlines and vectorises, and its
 * counter keeps it moving even when the key is all zeros or all ones. */
#ifndef VV_STREAM_H
#define VV_STREAM_H

#include <numpy/random/bitgen.h>

#include "common.h"

/* The same on every instruction set, or the draws would depend on it. */
#define VV_LANES 8

/* Words thrown away after keying, as numpy.random.SFC64 does. */
#define VV_WARM_UP 12

#define VV_MANTISSA UINT64_C(0xfffffffffffff) /* the low 52 bits */

typedef struct {
    uint64_t a, b, c, counter;
} vv_stream;

/* A block's randomness: streams side by side, and one more for the rare branches. */
typedef struct {
    uint64_t a[VV_LANES], b[VV_LANES], c[VV_LANES], counter;
    vv_stream spare;
} vv_lanes;

VV_INLINE uint64_t vv_word(vv_stream *s)
{
    uint64_t word = s->a + s->b + s->counter++;
    s->a = s->b ^ (s->b >> 11);
    s->b = s->c + (s->c << 3);
    s->c = ((s->c << 24) | (s->c >> 40)) + word;
    return word;
}

/* The midpoint of one of 2^52 equal cells of (0, 1), so never 0 or 1. */
VV_INLINE double vv_uniform(vv_stream *s)
{
    return ((double)(int64_t)(vv_word(s) & VV_MANTISSA) + 0.5) * 0x1p-52;
}

/* Geom(1/2) on 1, 2, ...: coin flips up to the first head, with no upper limit. */
VV_INLINE int vv_geometric(vv_stream *s)
{
    int flips = 1;
    while (vv_word(s) >> 63 == 0)
        flips++;
    return flips;
}

/* Takes three words of bitgen. */
static inline vv_stream vv_key_stream(bitgen_t *bitgen)
{
    vv_stream s;
    s.a = bitgen->next_uint64(bitgen->state);
    s.b = bitgen->next_uint64(bitgen->state);
    s.c = bitgen->next_uint64(bitgen->state);
    s.counter = 1;
    for (int i = 0; i < VV_WARM_UP; i++)
        vv_word(&s);
    return s;
}

/* Takes 27 words of bitgen: three for each lane in turn, then the spare's. */
static inline void vv_key_lanes(vv_lanes *lanes, bitgen_t *bitgen)
{
    for (int i = 0; i < VV_LANES; i++) {
        vv_stream s = vv_key_stream(bitgen);
        lanes->a[i] = s.a;
        lanes->b[i] = s.b;
        lanes->c[i] = s.c;
        lanes->counter = s.counter;
    }
    lanes->spare = vv_key_stream(bitgen);
}

#endif
