/* The algorithm of paper.h for many draws at once, each with beta <= 1/2.
 * Written over the vector layer: simd/kernels.h includes it once for each path.
 *
 * The draws wait in a queue. The backward pass takes rows of VV_LANES from the front,
 * steps them back in time, and appends those that did not coalesce. So the queue fills
 * level by level, and no branch depends on one draw's luck. The forward pass runs the
 * queue in reverse.
 *
 * `piece` is a compile-time constant here, so each kind gets its own code. */
#include "queue.h"

#define TILE 256 /* slots: few enough to stay in the nearest cache */

/* Fills up the last rows. With D below 0 it coalesces at once, whatever its move. */
#define IDLE_D -2.0

#define START_BITS 12 /* the top bits of a word, which `one_to_two` leaves unused */

/* W = U^(1/beta) for a half or a quarter. */
VV_INLINE vd whole_power(vd U, vv_piece piece)
{
    vd square = mul(U, U);
    return piece == VV_HALF ? square : mul(square, square);
}

/* W = U^(1/beta) for n fractions, in place. Two short loops let the CPU overlap more
 * of their long chains of arithmetic than one would. */
static void powers(double *U, const double *exponent, size_t n)
{
    for (size_t i = 0; i < n; i += WIDTH)
        store(U + i, mul(log2_unit(load(U + i)), load(exponent + i)));
    for (size_t i = 0; i < n; i += WIDTH)
        store(U + i, exp2_negative(load(U + i)));
}

/* x0 - 1, the walk's lowest state. */
VV_INLINE vd floor_of(const double *exponent, vv_piece piece)
{
    if (piece != VV_FRACTION)
        return splat(piece == VV_HALF ? 2 : 1);
    return choose(less(load(exponent), splat(VV_X0_IS_2_FROM)), splat(2), splat(1));
}

/* Step 1: D_0 = x0 - 2 + G. The coin flips of G are the word's top bits, so G - 1 is
 * their number of leading zeros. When all are tails, the spare stream flips on. */
VV_INLINE vd geometric_start(vu word, vd lowest, vv_stream *spare)
{
    vd flips = whole_plus(SHIFT_RIGHT(word, 64 - START_BITS), 0);
    vd minus_tails = whole_plus(SHIFT_RIGHT(bits_of(flips), 52), -(1023 + START_BITS - 1));

    unsigned all_tails = mask_bits(equal(flips, splat(0)));
    if (all_tails) {
        double lane[WIDTH];
        store(lane, minus_tails);
        for (int i = 0; i < WIDTH; i++)
            if (all_tails >> i & 1)
                lane[i] = -(START_BITS + vv_geometric(spare) - 1);
        minus_tails = load(lane);
    }
    return sub(lowest, minus_tails);
}

/* Steps 2 to 4: from D_{-t+1} (`later`) to D_{-t}, and the U that drove the move. */
VV_INLINE vd backward_step(vu word, vd later, vd lowest, vd *U)
{
    /* Step 2: back in time the walk rises if V < 4/3; else it falls, or holds. */
    vd V = one_to_two(word);
    vm rises = less(V, splat(4.0 / 3)), holds = equal(later, lowest);

    /* Steps 3 and 4: read forward, a rise or a hold is "down" and a fall is "up".
     * Given the move, V is uniform on its own range, which maps exactly onto U's:
     * [0, 2/3) for "down" and [2/3, 1) for "up". */
    vd U_rise = sub(add(V, V), splat(2));
    vd U_hold = sub(V, splat(4.0 / 3));
    vd U_fall = mul(V, splat(0.5));
    *U = choose(rises, U_rise, choose(holds, U_hold, U_fall));

    return choose(rises, add(later, splat(1)), choose(holds, later, sub(later, splat(1))));
}

/* Step 5 with no power: true unless U^(1/beta) (1 + D) <= 1 is certain. Requirement (v)
 * of the paper lets a coalescence go unnoticed; it only costs another step.
 * For beta <= 1/2, by convexity in beta and then by the tangent at D = 1,
 *     (1 + D)^beta <= 1 + 2 beta (sqrt(1 + D) - 1) <= 1 + beta (0.125 + 0.708 D). */
VV_INLINE vm may_not_coalesce(vd U, vd D, vd exponent)
{
    vd slope = add(splat(0.125), mul(splat(0.708), D));
    return less(exponent, mul(U, add(exponent, slope)));
}

/* Step 5 for the vector at `at`: append at `end` all that go on. Returns the new end. */
VV_INLINE size_t keep_survivors(vv_queue *q, size_t at, size_t end, vd D, vd U,
                                vv_piece piece)
{
    unsigned survivors;
    if (piece == VV_FRACTION) {
        vd exponent = load(q->exponent + at);
        survivors = mask_bits(may_not_coalesce(U, D, exponent));
        store(q->exponent + end, compress(exponent, survivors));
        store(q->driver + end, compress(U, survivors));
    } else {
        vd W1 = whole_power(U, piece);
        survivors = mask_bits(less(splat(1), mul(W1, add(D, splat(1)))));
        store(q->slot + at, W1);
    }
    store(q->slot + end, compress(D, survivors));
    q->link[at / WIDTH] = (uint64_t)end << 8 | survivors;
    return end + count_bits(survivors);
}

/* Step 6 for the vector at `at`: X = phi(X, W(1), W(2)), W(1) reused and W(2) fresh.
 * A draw that coalesced here has no earlier X. It gets 0, which phi sends to W(2).
 * The new X is stored in `to`, or added to what is there. */
VV_INLINE void forward_step(vv_queue *q, size_t at, vd W2, vv_piece piece, double *to,
                            bool adding)
{
    size_t earlier = (size_t)(q->link[at / WIDTH] >> 8);
    unsigned survivors = q->link[at / WIDTH] & 0xff;
    vd X = expand(load(q->slot + earlier), survivors);
    vd W1 = piece == VV_FRACTION ? expand(load(q->driver + earlier), survivors)
                                 : load(q->slot + at);
    vd scaled = mul(W1, add(X, splat(1)));
    X = choose(less(splat(1), scaled), scaled, W2);
    store(to + at, adding ? add(load(to + at), X) : X);
}

/* One step back for the n slots from `front`; `first` if they are still at time 0.
 * Returns the queue's new end. */
VV_INLINE size_t backward_tile(vv_queue q, vv_lanes *lanes, size_t front, size_t n,
                               size_t end, bool first, vv_piece piece)
{
    streams s = load_streams(lanes);
    for (size_t row = front; row < front + n; row += VV_LANES) {
        for (int part = 0; part < PARTS; part++) {
            size_t at = row + part * WIDTH;
            vu word = next_word(&s, part);
            vd lowest = floor_of(q.exponent + at, piece);
            vd later =
                first ? geometric_start(word, lowest, &lanes->spare) : load(q.slot + at);
            vd U, D = backward_step(word, later, lowest, &U);
            end = keep_survivors(&q, at, end, D, U, piece);
        }
    }
    store_streams(lanes, &s);
    return end;
}

/* One step forward for the n slots from `front`, the last of them first. */
VV_INLINE void forward_tile(vv_queue q, vv_lanes *lanes, size_t front, size_t n,
                            vv_piece piece, double *to, bool adding)
{
    _Alignas(64) double W2[TILE];
    streams s = load_streams(lanes);
    for (size_t row = n; row > 0; row -= VV_LANES) {
        for (int part = 0; part < PARTS; part++) {
            size_t i = row - VV_LANES + part * WIDTH;
            vd U = uniform(next_word(&s, part));
            if (piece != VV_FRACTION)
                forward_step(&q, front + i, whole_power(U, piece), piece, to, adding);
            else
                store(W2 + i, U);
        }
    }
    store_streams(lanes, &s);

    if (piece == VV_FRACTION) {
        powers(W2, q.exponent + front, n);
        for (size_t i = n; i > 0; i -= WIDTH)
            forward_step(&q, front + i - WIDTH, load(W2 + i - WIDTH), piece, to, adding);
    }
}

/* Fill up the row that the last few draws are in. */
VV_INLINE void add_idlers(vv_queue *q, size_t end, vv_piece piece)
{
    for (size_t i = end; i < end + VV_LANES; i += WIDTH) {
        store(q->slot + i, splat(IDLE_D));
        if (piece == VV_FRACTION) {
            store(q->exponent + i, splat(2));
            store(q->driver + i, splat(1));
        }
    }
}

VV_INLINE int cftp_lanes(vv_queue *q, vv_lanes *lanes, size_t count, vv_piece piece,
                         double *out, bool adding)
{
    size_t starts = vv_whole_rows(count), end = starts;
    for (size_t front = 0, n; front < end; front += n) {
        size_t waiting = (front < starts ? starts : end) - front;
        n = VV_MIN(VV_MAX(waiting / VV_LANES, 1) * VV_LANES, TILE);

        /* T has no upper bound, and a past that was cut short would bias the law. */
        if (end + n + VV_LANES > q->capacity)
            VV_TRY(vv_queue_reserve(q, 2 * (end + n)));
        /* Fetch the output now, so that the forward pass does not wait for memory. */
        for (size_t i = front; i < VV_MIN(front + n, starts) && !adding; i += VV_LANES)
            VV_PREFETCH(out + i);
        if (waiting < VV_LANES) {
            add_idlers(q, end, piece);
            end = front + VV_LANES;
        }
        end = front < starts ? backward_tile(*q, lanes, front, n, end, true, piece)
                             : backward_tile(*q, lanes, front, n, end, false, piece);
    }

    if (piece == VV_FRACTION) /* only the survivors' W(1) is ever needed */
        powers(q->driver + starts, q->exponent + starts, end - starts);
    for (size_t n; (n = VV_MIN(end - starts, TILE)) > 0; end -= n)
        forward_tile(*q, lanes, end - n, n, piece, q->slot, false);
    /* Step 7: the first slots end at time 0. */
    for (size_t n; (n = VV_MIN(end, TILE)) > 0; end -= n)
        forward_tile(*q, lanes, end - n, n, piece, out, adding);
    return VERVAAT_OK;
}

static int draw_pieces(vv_queue *q, vv_lanes *lanes, size_t count, vv_piece piece,
                       double *out, bool adding)
{
    return piece == VV_HALF      ? cftp_lanes(q, lanes, count, VV_HALF, out, adding)
           : piece == VV_QUARTER ? cftp_lanes(q, lanes, count, VV_QUARTER, out, adding)
                                 : cftp_lanes(q, lanes, count, VV_FRACTION, out, adding);
}
