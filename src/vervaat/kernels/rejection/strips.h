/* The fast path of table.h, over the vector layer: one word makes one point. */
#include "table.h"

#include "map.h"

/* The word's top bits pick a strip, and its low bits a point in it. Sets a bit in
 * *misses for each lane whose number no strip has. */
VV_INLINE vd strip_point(const double *edge, size_t strips, vu word, unsigned *misses)
{
    vu strip = SHIFT_RIGHT(word, 64 - VV_STRIP_BITS);
    uint64_t index[WIDTH];
    store_u(index, strip);
    vd left, right;
    load_pairs(edge, index, &left, &right);

    /* Doubles from 2^52 up count in ones, so the strip's number needs no converting. */
    vd number = from_bits(or_u(strip, bits_of(splat(0x1p52))));
    *misses = mask_bits(less(splat(0x1p52 + (double)strips - 1), number));
    return add(left, mul(sub(right, left), uniform(word)));
}
