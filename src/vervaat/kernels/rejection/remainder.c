/* The rare branches of table.h: wedges, outer cells and tails. */
#include "table.h"

/* Try a uniform point of the box between a cell's strip and its top. */
static int try_cell(const vv_table *t, size_t cell, vv_target *target, vv_stream *s,
                    double *x, bool *accept)
{
    double left = t->edge[cell], right = t->edge[cell + 1], base = vv_strip_height(t, cell);
    *x = left + (right - left) * vv_uniform(s);
    double level = log(base + (t->top[cell] - base) * vv_uniform(s));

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
        size_t part = vv_find_cell(t->area, parts, t->area[parts] * vv_uniform(s));
        if (part < t->cells) {
            VV_TRY(try_cell(t, part, target, s, x, &accept));
        } else {
            double log_hat;
            *x = vv_tail_propose(part == t->cells ? &t->left : &t->right, s, &log_hat);
            VV_TRY(vv_accept(target, s, *x, log_hat, &accept));
        }
    }
    return VERVAAT_OK;
}
