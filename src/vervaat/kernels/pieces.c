#include "pieces.h"

#include "cftp.h"

#define FEW_HALVES 16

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

/* Set out[i] to the draw at the fraction in beta[i * step]. */
static int start_from_fractions(const vv_path *path, vv_queue *queue, vv_lanes *lanes,
                                const double *beta, size_t step, size_t n, double *out)
{
    if (step == 0 && fraction_in(*beta) == 0) {
        memset(out, 0, n * sizeof *out);
        return VERVAAT_OK;
    }
    double first = exponent_of(fraction_in(*beta));
    for (size_t i = 0; i < vv_whole_rows(n); i++)
        queue->exponent[i] = first;
    for (size_t i = 1; i < n * step; i++)
        queue->exponent[i] = exponent_of(fraction_in(beta[i]));
    VV_TRY(path->draw_fractions(queue, lanes, n));
    memcpy(out, queue->slot, n * sizeof *out);
    return VERVAAT_OK;
}

/* Give every draw one more half in each round: for one small beta. */
static int add_halves_in_rounds(const vv_path *path, vv_queue *queue, vv_lanes *lanes,
                                int64_t rounds, size_t n, double *out)
{
    for (; rounds > 0; rounds--) {
        VV_TRY(path->draw_halves(queue, lanes, n));
        path->accumulate(out, queue->slot, n);
    }
    return VERVAAT_OK;
}

/* Deal batches of halves out to the draws in turn: for any betas. */
static int add_halves_in_turn(const vv_path *path, vv_queue *queue, vv_lanes *lanes,
                              vv_watch *watch, const double *beta, size_t step, size_t n,
                              double *out)
{
    uint64_t undrawn = 0; /* at most 2^12 * 2e15 < 2^63 */
    for (size_t i = 0; i < n; i++)
        undrawn += halves_in(beta[i * step]);

    size_t batch = 0, dealt = 0;
    for (size_t i = 0; i < n; i++) {
        for (uint64_t owed = halves_in(beta[i * step]); owed > 0;) {
            if (dealt == batch) {
                batch = (size_t)VV_MIN(undrawn, VV_BLOCK);
                undrawn -= batch;
                dealt = 0;
                VV_TRY(vv_watch_check(watch));
                VV_TRY(vv_queue_reserve(queue, vv_queue_estimate(batch)));
                VV_TRY(path->draw_halves(queue, lanes, batch));
            }
            size_t share = (size_t)VV_MIN(owed, batch - dealt);
            out[i] += sum(queue->slot + dealt, share);
            dealt += share;
            owed -= share;
        }
    }
    return VERVAAT_OK;
}

int vv_pieces(const vv_path *path, vv_queue *queue, vv_lanes *lanes, vv_watch *watch,
              const double *beta, size_t step, size_t n, double *out)
{
    VV_TRY(vv_queue_reserve(queue, vv_queue_estimate(n)));
    VV_TRY(start_from_fractions(path, queue, lanes, beta, step, n, out));
    if (step == 0 && halves_in(*beta) <= FEW_HALVES && n >= 8 * VV_LANES)
        return add_halves_in_rounds(path, queue, lanes, halves_in(*beta), n, out);
    return add_halves_in_turn(path, queue, lanes, watch, beta, step, n, out);
}

int vv_pieces_one(vv_stream *stream, double beta, double *out)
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
