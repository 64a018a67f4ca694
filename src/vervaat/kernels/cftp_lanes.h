/* The algorithm of cftp.h for many draws at once, each with beta <= 1/2.
 * Written over the vector layer: simd/kernels.h includes it once for each path.
 *
 * The draws wait in a queue. The backward pass takes a row of VV_LANES from the front,
 * steps them back in time, and appends those that did not coalesce. So the queue fills
 * level by level, and no branch depends on one draw's luck. The forward pass runs the
 * queue in reverse, and leaves the draws in its first slots.
 *
 * `halves` is a compile-time constant: every beta is 1/2, and no power is needed. */
#include "queue.h"

/* Fills up the last rows. With D + 1 <= 0 it coalesces at once, whatever its move. */
#define IDLE_D -2.0

#define START_BITS 12 /* the low bits of a word, which `uniform` leaves unused */

VV_INLINE vd exponent_at(const vv_queue *q, size_t at, bool halves)
{
    return halves ? splat(2) : load(q->exponent + at);
}

/* W = U^(1/beta). */
VV_INLINE vd power(vd U, vd exponent, bool halves)
{
    return halves ? mul(U, U) : exp2_negative(mul(log2_unit(U), exponent));
}

/* x0 - 1, the walk's lowest state. */
VV_INLINE vd floor_of(vd exponent, bool halves)
{
    return halves ? splat(2)
                  : choose(less(exponent, splat(VV_X0_IS_2_FROM)), splat(2), splat(1));
}

/* Step 1: D_0 = x0 - 2 + G. The coin flips of G are the word's low bits, from the
 * highest down; when all are tails, the flips go on in the spare stream. */
VV_INLINE vd geometric_start(vu word, vd lowest, vv_stream *spare)
{
    vd flips = to_double(and_u(word, splat_u((1 << START_BITS) - 1)));
    vd tails = sub(splat(1023 + START_BITS - 1), to_double(SHIFT_RIGHT(bits_of(flips), 52)));

    unsigned all_tails = mask_bits(equal(flips, splat(0)));
    if (all_tails) {
        double count[WIDTH];
        store(count, tails);
        for (int i = 0; i < WIDTH; i++)
            if (all_tails >> i & 1)
                count[i] = START_BITS + vv_geometric(spare) - 1;
        tails = load(count);
    }
    return add(lowest, tails);
}

/* Steps 2 to 5 for the vector at `at`, whose walks stand at D_{-t+1} = `later`.
 * Appends the survivors at `end`, and returns the new end. */
VV_INLINE size_t backward_step(vv_queue *q, size_t at, size_t end, vu word, vd later,
                               bool halves)
{
    vd exponent = exponent_at(q, at, halves);

    /* Step 2: back in time the walk rises, holds at the floor, or falls. */
    vd V = uniform(word);
    vm rises = less(V, splat(1.0 / 3));
    vm holds = equal(later, floor_of(exponent, halves));
    vd D = choose(rises, add(later, splat(1)), choose(holds, later, sub(later, splat(1))));

    /* Steps 3 and 4: read forward, a rise or a hold is "down" and a fall is "up".
     * Given the move, V is uniform on its own range, so it can be mapped onto U's:
     * (0, 2/3) for "down", (2/3, 1) for "up". The 2^-54 keeps U from rounding to 1. */
    vd U_up = add(mul(V, splat(0.5)), splat(0.5 - 0x1p-54));
    vd U = choose(rises, add(V, V), choose(holds, sub(V, splat(1.0 / 3)), U_up));
    vd W1 = power(U, exponent, halves);
    store(q->slot + at, W1);

    /* Step 5: all but those that coalesce go round again. */
    unsigned survivors = mask_bits(less(splat(1), mul(W1, add(D, splat(1)))));
    q->link[at / WIDTH] = (uint64_t)end << 8 | survivors;
    store(q->slot + end, compress(D, survivors));
    if (!halves)
        store(q->exponent + end, compress(exponent, survivors));
    return end + count_bits(survivors);
}

/* Step 6 for the vector at `at`: X = phi(X, W(1), W(2)), W(1) reused and W(2) fresh.
 * A draw that coalesced here has no earlier X. It gets 0, which phi sends to W(2). */
VV_INLINE void forward_step(vv_queue *q, size_t at, vu word, bool halves)
{
    uint64_t link = q->link[at / WIDTH];
    vd X = expand(load(q->slot + (link >> 8)), link & 0xff);
    vd W1 = load(q->slot + at);
    vd W2 = power(uniform(word), exponent_at(q, at, halves), halves);
    vd scaled = mul(W1, add(X, splat(1)));
    store(q->slot + at, choose(less(splat(1), scaled), scaled, W2));
}

/* Time 0 to time -1 for the first `count` slots. Returns the queue's end. */
VV_INLINE size_t first_level(vv_queue q, vv_lanes *lanes, size_t count, bool halves)
{
    streams s = load_streams(lanes);
    size_t end = count;
    for (size_t row = 0; row < count; row += VV_LANES) {
        for (int part = 0; part < PARTS; part++) {
            size_t at = row + part * WIDTH;
            vu word = next_word(&s, part);
            vd lowest = floor_of(exponent_at(&q, at, halves), halves);
            vd D0 = geometric_start(word, lowest, &lanes->spare);
            end = backward_step(&q, at, end, word, D0, halves);
        }
    }
    store_streams(lanes, &s);
    return end;
}

/* Work on from *front to *back, until the queue is empty or out of room. */
VV_INLINE void later_levels(vv_queue q, vv_lanes *lanes, size_t *front, size_t *back,
                            bool halves)
{
    streams s = load_streams(lanes);
    size_t row = *front, end = *back;
    for (; row < end && end + 2 * VV_LANES <= q.capacity; row += VV_LANES) {
        if (end < row + VV_LANES) {
            for (int i = 0; i < VV_LANES; i += WIDTH) {
                store(q.slot + end + i, splat(IDLE_D));
                if (!halves)
                    store(q.exponent + end + i, splat(2));
            }
            end = row + VV_LANES;
        }
        for (int part = 0; part < PARTS; part++) {
            size_t at = row + part * WIDTH;
            end = backward_step(&q, at, end, next_word(&s, part), load(q.slot + at), halves);
        }
    }
    store_streams(lanes, &s);
    *front = row;
    *back = end;
}

VV_INLINE void forward_pass(vv_queue q, vv_lanes *lanes, size_t end, bool halves)
{
    streams s = load_streams(lanes);
    for (size_t row = end; row > 0; row -= VV_LANES)
        for (int part = 0; part < PARTS; part++)
            forward_step(&q, row - VV_LANES + part * WIDTH, next_word(&s, part), halves);
    store_streams(lanes, &s);
}

VV_INLINE int cftp_lanes(vv_queue *q, vv_lanes *lanes, size_t count, bool halves)
{
    size_t front = vv_whole_rows(count);
    VV_TRY(vv_queue_reserve(q, 2 * front));
    size_t back = first_level(*q, lanes, front, halves);
    for (;;) {
        later_levels(*q, lanes, &front, &back, halves);
        if (front == back)
            break;
        /* T has no upper bound, and a past that was cut short would bias the law. */
        VV_TRY(vv_queue_reserve(q, 2 * q->capacity));
    }
    forward_pass(*q, lanes, back, halves);
    return VERVAAT_OK;
}

static int draw_halves(vv_queue *q, vv_lanes *lanes, size_t count)
{
    return cftp_lanes(q, lanes, count, true);
}

static int draw_fractions(vv_queue *q, vv_lanes *lanes, size_t count)
{
    return cftp_lanes(q, lanes, count, false);
}
