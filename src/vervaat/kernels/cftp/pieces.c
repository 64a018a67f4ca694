/* Perfect draws at any beta, at a cost linear in beta.
 *
 * Y(a) + Y(b) has the law of Y(a + b), so a draw is the sum of floor(2 beta) draws at
 * 1/2, perhaps one at 1/4, and one at the fraction left over. The split is exact in
 * floating point, and W = U^2 and W = U^4 need no exp or log. */
#include "paper.h"
#include "../sampler.h"

#define FEW_HALVES 32

static int64_t halves_in(double beta) { return (int64_t)(2 * beta); }

static double fraction_in(double beta) { return beta - 0.5 * (double)halves_in(beta); }

/* 1/beta, kept finite. Below 1e-300 every W underflows to 0 either way. */
static double exponent_of(double fraction) { return 1 / VV_MAX(fraction, 1e-300); }

/* Four running sums, so that each addition need not wait for the last. */
static double sum(const double *x, size_t n)
{
    double total[4] = {0};
    size_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (int j = 0; j < 4; j++)
            total[j] += x[i + j];
    for (; i < n; i++)
        total[0] += x[i];
    return (total[0] + total[1]) + (total[2] + total[3]);
}

/* sum() for n <= 4, with no branch on n to mispredict. It reads four values. */
static double sum_of_few(const double *x, size_t n)
{
    static const double WEIGHTS[8] = {1, 1, 1, 1, 0, 0, 0, 0};
    const double *w = WEIGHTS + 4 - n;
    return (w[0] * x[0] + w[1] * x[1]) + (w[2] * x[2] + w[3] * x[3]);
}

/* Deal batches of halves out to the draws in turn, whatever each is owed. */
static int deal_halves(vv_sampler *s, const double *beta, size_t step, size_t n,
                       double *out)
{
    uint64_t undrawn = 0; /* at most 2^12 * 2e15 < 2^63 */
    for (size_t i = 0; i < n; i++)
        undrawn += halves_in(beta[i * step]);

    double *halves = s->scratch.halves;
    size_t drawn = 0, dealt = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t owed = halves_in(beta[i * step]);
        if (owed <= 4 && dealt + 4 <= drawn) {
            out[i] += sum_of_few(halves + dealt, (size_t)owed);
            dealt += (size_t)owed;
            continue;
        }
        while (owed > 0) {
            if (dealt == drawn) {
                drawn = (size_t)VV_MIN(undrawn, VV_BLOCK);
                undrawn -= drawn;
                dealt = 0;
                VV_TRY(vv_watch_check(s->watch));
                VV_TRY(vv_queue_reserve(&s->queue, vv_queue_estimate(drawn)));
                VV_TRY(s->path->draw_pieces(&s->queue, &s->lanes, drawn, VV_HALF, halves,
                                            false));
            }
            size_t share = (size_t)VV_MIN(owed, drawn - dealt);
            out[i] += sum(halves + dealt, share);
            dealt += share;
            owed -= share;
        }
    }
    return VERVAAT_OK;
}

/* Give every draw one piece. The first round stores it, and later ones add theirs. */
static int draw_round(vv_sampler *s, vv_piece piece, size_t n, double *out, int *rounds)
{
    return s->path->draw_pieces(&s->queue, &s->lanes, n, piece, out, (*rounds)++ > 0);
}

int vv_by_cftp(vv_sampler *s, const double *beta, size_t step, size_t n, double *out)
{
    VV_TRY(vv_queue_reserve(&s->queue, vv_queue_estimate(n)));
    int rounds = 0;
    bool same = step == 0;

    /* A quarter costs less than the powers that it saves. */
    double fraction = fraction_in(beta[0]);
    if (same && fraction >= 0.25) {
        VV_TRY(draw_round(s, VV_QUARTER, n, out, &rounds));
        fraction -= 0.25;
    }
    if (!same || fraction > 0) {
        double *exponent = s->queue.exponent, first = exponent_of(fraction);
        for (size_t i = 0; i < vv_whole_rows(n); i++)
            exponent[i] = first;
        for (size_t i = 1; !same && i < n; i++)
            exponent[i] = exponent_of(fraction_in(beta[i]));
        VV_TRY(draw_round(s, VV_FRACTION, n, out, &rounds));
    }

    /* Rounds beat dealing, unless they are short or would keep the watch waiting. */
    bool in_rounds = same && halves_in(*beta) <= FEW_HALVES && n >= 8 * VV_LANES;
    for (int64_t half = 0; in_rounds && half < halves_in(*beta); half++)
        VV_TRY(draw_round(s, VV_HALF, n, out, &rounds));
    if (rounds == 0)
        memset(out, 0, n * sizeof *out);
    return in_rounds ? VERVAAT_OK : deal_halves(s, beta, step, n, out);
}

int vv_one_by_cftp(vv_stream *stream, double beta, double *out)
{
    vv_past past = {0};
    vv_watch never = {0};
    int status = VERVAAT_OK;
    *out = 0;
    while (beta > 0 && status == VERVAAT_OK) {
        double piece = VV_MIN(beta, 0.5), X = 0;
        double x0 = exponent_of(piece) < VV_X0_IS_2_FROM ? 3 : 2;
        status = vv_cftp(stream, piece, x0, &past, &never, &X);
        *out += X;
        beta -= piece;
    }
    free(past.steps);
    return status;
}
