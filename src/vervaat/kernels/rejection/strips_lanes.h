/* The fast path of table.h over the vector layer: one word and one multiply-add a draw. */
#include "table.h"

static size_t draw_strips(const double *edge, size_t strips, vv_lanes *lanes, size_t count,
                          double *out, uint16_t *misses)
{
    streams s = load_streams(lanes);
    size_t missed = 0;
    for (size_t row = 0; row < count; row += VV_LANES) {
        for (int part = 0; part < PARTS; part++) {
            size_t at = row + part * WIDTH;
            vu word = next_word(&s, part), strip = SHIFT_RIGHT(word, 64 - VV_STRIP_BITS);
            uint64_t index[WIDTH];
            store_u(index, strip);
            vd left, right;
            load_pairs(edge, index, &left, &right);
            store(out + at, add(left, mul(sub(right, left), uniform(word))));

            unsigned no_strip =
                mask_bits(less(splat((double)strips - 1), whole_plus(strip, 0)));
            for (size_t i = at; no_strip != 0; no_strip >>= 1, i++) {
                misses[missed] = (uint16_t)i;
                missed += no_strip & 1;
            }
        }
    }
    store_streams(lanes, &s);
    return missed;
}
