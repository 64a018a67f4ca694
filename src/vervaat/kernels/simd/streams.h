/* The streams of stream.h, side by side in vector registers. */

#define PARTS (VV_LANES / WIDTH) /* vectors to a row of lanes */

typedef struct {
    vu a[PARTS], b[PARTS], c[PARTS], counter;
} streams;

VV_INLINE streams load_streams(const vv_lanes *lanes)
{
    streams s;
    for (int part = 0; part < PARTS; part++) {
        s.a[part] = load_u(lanes->a + part * WIDTH);
        s.b[part] = load_u(lanes->b + part * WIDTH);
        s.c[part] = load_u(lanes->c + part * WIDTH);
    }
    s.counter = splat_u(lanes->counter);
    return s;
}

VV_INLINE void store_streams(vv_lanes *lanes, const streams *s)
{
    for (int part = 0; part < PARTS; part++) {
        store_u(lanes->a + part * WIDTH, s->a[part]);
        store_u(lanes->b + part * WIDTH, s->b[part]);
        store_u(lanes->c + part * WIDTH, s->c[part]);
    }
    uint64_t counter[WIDTH];
    store_u(counter, s->counter);
    lanes->counter = counter[0];
}

/* One SFC64 step. The lanes share a counter, so take whole rows, part by part. */
VV_INLINE vu next_word(streams *s, int part)
{
    vu b = s->b[part], c = s->c[part];
    vu word = add_u(add_u(s->a[part], s->counter), b);
    s->a[part] = xor_u(b, SHIFT_RIGHT(b, 11));
    s->b[part] = add_u(c, SHIFT_LEFT(c, 3));
    s->c[part] = add_u(rotate_left_24(c), word);
    if (part == PARTS - 1)
        s->counter = add_u(s->counter, splat_u(1));
    return word;
}
