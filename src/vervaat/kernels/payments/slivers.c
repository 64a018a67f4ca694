/* The proposals for all n draws are one Poisson process over the boxes, of intensity
 * n beta per unit of area against ln |x|. Exponential gaps walk through it, box after box.
 * Each point goes to a random draw, and is a jump of that draw if it lies under S. */
#include "slivers.h"

#define TILE 256

/* Ask about the undecided. Then add all in their own order, so that no sum's rounding
 * depends on what the squeeze knew. */
static int settle(vv_proposals *p, const vv_cell *cells, vv_tail_source *tail, double *out)
{
    for (size_t i = 0; i < p->undecided; i++)
        p->x[i] = p->jump[p->question[i].place];
    if (p->undecided > 0)
        VV_TRY(tail->ask(tail, p->x, p->undecided, p->S));
    for (size_t i = 0; i < p->undecided; i++) {
        const vv_cell *cell = cells + p->question[i].cell;
        double S = p->S[i], x = fabs(p->x[i]), end = fabs(cell->end);
        bool inside =
            cell->low - VV_TAIL_TOLERANCE <= S && S <= cell->high + VV_TAIL_TOLERANCE;
        /* Rounding may carry x over an atom at its cell's near edge. */
        if (!inside && log2(end) - log2(x) < cell->width - 1e-12)
            return VV_BAD_TAIL;
        if (!(p->question[i].level < S))
            p->jump[p->question[i].place] = 0;
    }
    for (size_t i = 0; i < p->held; i++)
        out[p->owner[i]] += p->jump[i];
    p->held = p->undecided = 0;
    return VERVAAT_OK;
}

/* Of n proposals at or above their cells' `low`, reject some, accept some, and keep
 * questions about the rest. Their places count from the first that is not yet held. */
static void squeeze(vv_proposals *p, const vv_tail_source *tail, const vv_cell *cells,
                    const vv_question *doubtful, size_t n, const double *depth)
{
    /* In a loop of their own, so that these loads wait for memory together. */
    double low[TILE], high[TILE];
    for (size_t i = 0; i < n; i++) {
        size_t c = doubtful[i].cell, parts = tail->parts;
        low[i] = cells[c].low, high[i] = cells[c].high;
        if (parts > 0) {
            const double *S = tail->squeeze + c * (parts + 1) +
                              (int)(depth[doubtful[i].place] * (int)parts);
            low[i] = VV_MAX(S[0], low[i]), high[i] = VV_MIN(S[1], high[i]);
        }
    }
    for (size_t i = 0; i < n; i++) {
        vv_question question = doubtful[i];
        question.place += (uint32_t)p->held;
        bool possible = question.level < high[i];
        p->jump[question.place] *= possible;
        if (possible & (question.level >= low[i]))
            p->question[p->undecided++] = question;
    }
}

/* The cell that `at` has moved on to from cell c, which is most often near. */
VV_INLINE size_t next_cell(const double *area, size_t count, size_t c, double at)
{
    bool close_by = c + 16 <= count && at < area[c + 16];
    return close_by ? c + vv_find_cell(area + c, 16, at) : vv_find_cell(area, count, at);
}

int vv_add_jumps(vv_sampler *s, vv_proposals *p, const vv_cell *cells, size_t count,
                 const vv_staircase *stairs, vv_tail_source *tail, const double *beta,
                 size_t step, size_t n, double *out)
{
    const double *area = stairs->area, total = area[count], draws = (double)n;
    const double intensity = draws * stairs->beta * VV_LN_2, stride = -VV_LN_2 / intensity;
    double at = 0, U[4 * TILE];
    size_t c = 0;
    p->held = p->undecided = 0;
    for (size_t tiles = 1; at < total && intensity > 0; tiles++) {
        size_t tile = vv_tile_for((total - at) * intensity, TILE);
        double *gap = U, *whose = U + tile, *depth = U + 2 * tile, *height = U + 3 * tile;
        s->path->draw_uniforms(&s->lanes, 4 * tile, U);
        s->path->take_log2(gap, tile);

        uint16_t *owner = p->owner + p->held;
        for (size_t i = 0; i < tile; i++)
            owner[i] = (uint16_t)(int)(whose[i] * draws);
        /* A draw at a lower beta has its box stretched, and loses what sticks out. */
        for (size_t i = 0; step && i < tile; i++)
            height[i] *= stairs->beta / beta[owner[i]];

        double *jump = p->jump + p->held, *power = gap;
        vv_question doubtful[TILE];
        size_t i = 0, doubts = 0;
        for (at += stride * gap[0]; i < tile && at < total;) {
            c = at < area[c + 1] ? c : next_cell(area, count, c, at);
            const vv_cell cell = cells[c];
            const double base = stairs->level[c], edge = area[c + 1];
            do {
                double level = base + (cell.high - base) * height[i];
                doubtful[doubts] = (vv_question){level, (uint32_t)i, (uint32_t)c};
                doubts += level >= cell.low;
                jump[i] = cell.end;
                power[i] = -0.5 * cell.width * depth[i]; /* half, or it could underflow */
            } while (++i < tile && (at += stride * gap[i]) < edge);
        }
        s->path->take_exp2(power, i);
        for (size_t j = 0; j < i; j++)
            jump[j] = jump[j] * power[j] * power[j];
        squeeze(p, tail, cells, doubtful, doubts, depth);

        p->held += i;
        if (p->undecided == 0 || p->undecided + TILE > VV_MAX_UNDECIDED ||
            p->held + TILE > VV_MAX_HELD)
            VV_TRY(settle(p, cells, tail, out));
        if (tiles % 64 == 0)
            VV_TRY(vv_watch_check(s->watch));
    }
    return settle(p, cells, tail, out);
}
