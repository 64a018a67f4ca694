/* The rare branches of table.h: wedges, outer cells and tails. */
#include "table.h"

/* Try a uniform point of the box between a cell's strip and its top. */
static int try_cell(const vv_table *t, size_t cell, vv_target *target, vv_stream *s,
                    double *x, bool *accept)
{
    double along = vv_uniform(s), up = vv_uniform(s);
    double left = t->edge[cell], right = t->edge[cell + 1];
    *x = left + (right - left) * along;
    double across = up - t->band[cell].slope * along;
    *accept = across <= t->band[cell].below;
    if (*accept | (across > t->band[cell].above))
        return VERVAAT_OK;

    double base = vv_strip_height(t, cell), level = log(base + (t->top[cell] - base) * up);
    double squeeze = vv_chord_squeeze(t, cell, *x - left);
    if ((*accept = level <= squeeze))
        return VERVAAT_OK;
    double log_hat = vv_chord_hat(t, cell, *x - left, right - *x);
    return level > log_hat ? VERVAAT_OK
                           : vv_test_density(target, *x, level, squeeze, log_hat, accept);
}

/* A rejection starts again here, not from the strips: they have had their exact share. */
int vv_table_remainder(const vv_table *t, vv_target *target, vv_stream *s, double *x)
{
    size_t parts = t->cells + 2;
    for (bool accept = false; !accept;) {
        double share = vv_uniform(s), area = t->area[parts] * share;
        size_t part = t->guide[(int)(share * VV_GUIDES)];
        part += (area >= t->area[part + 1]) + (area >= t->area[VV_MIN(part + 2, parts)]);
        while (VV_SELDOM(part + 1 < parts && area >= t->area[part + 1]))
            part++;
        if (part < t->cells) {
            VV_TRY(try_cell(t, part, target, s, x, &accept));
        } else if (part == t->cells && t->power > 0) {
            *x = t->edge[0] * exp2(log2(vv_uniform(s)) / t->power);
            accept = true;
        } else {
            double log_hat;
            *x = vv_tail_propose(part == t->cells ? &t->left : &t->right, s, &log_hat);
            VV_TRY(vv_accept(target, s, *x, log_hat, &accept));
        }
    }
    return VERVAAT_OK;
}
