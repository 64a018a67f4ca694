/* The samplers, and the parts of the rejection sampler that draws seldom reach. */
#include "job.h"
#include "rejection/hat.h"

const vv_path *vv_current_path = &ONLY_PATH;

int by_cftp(bitgen_t *bitgen, double beta, size_t n, double *out)
{
    return vv_fill(bitgen, beta, VERVAAT_CFTP, n, out);
}

int table_bytes(void) { return sizeof(vv_table); }

/* A row for each cell: its edges, its strip's height and its top. Then one for each
 * tail: edge, log height, slope. Returns the number of cells. */
int table_rows(double beta, double (*rows)[4])
{
    const vv_table *t;
    VV_TRY(vv_table_borrow(beta, &t));
    int cells = (int)t->cells;
    for (int i = 0; i < cells; i++) {
        double row[4] = {t->edge[i], t->edge[i + 1], vv_strip_height(t, i), t->top[i]};
        memcpy(rows[i], row, sizeof row);
    }
    memcpy(rows[cells], &t->left, sizeof t->left);
    memcpy(rows[cells + 1], &t->right, sizeof t->right);
    vv_table_return(t);
    return cells;
}

/* The squeeze and the chord hat at each x inside the cells. */
int table_chords(double beta, size_t n, const double *x, double *squeeze, double *hat)
{
    const vv_table *t;
    VV_TRY(vv_table_borrow(beta, &t));
    for (size_t i = 0; i < n; i++) {
        size_t cell = vv_find_cell(t->edge, t->cells, x[i]);
        double from_left = x[i] - t->edge[cell];
        squeeze[i] = vv_chord_squeeze(t, cell, from_left);
        hat[i] = vv_chord_hat(t, cell, from_left, t->edge[cell + 1] - x[i]);
    }
    vv_table_return(t);
    return VERVAAT_OK;
}

/* Draws from the remainder; with `tails_only`, given that they are beyond the cells. */
static int from_remainder(bitgen_t *bitgen, double beta, size_t n, double *out,
                          bool tails_only)
{
    static vv_table t;
    vv_law law = {0};
    vv_stream s = vv_key_stream(bitgen);
    VV_TRY(vv_law_set(&law, beta));
    VV_TRY(vv_table_build(&t, &law));
    double in_cells = t.area[t.cells];
    for (size_t i = 0; tails_only && i < t.cells + 3; i++)
        t.area[i] = VV_MAX(t.area[i] - in_cells, 0);
    for (size_t i = 0; i < n; i++)
        VV_TRY(vv_table_remainder(&t, &law, &s, out + i));
    vv_law_free(&law);
    return VERVAAT_OK;
}

int by_remainder(bitgen_t *bitgen, double beta, size_t n, double *out)
{
    return from_remainder(bitgen, beta, n, out, false);
}

int by_tails(bitgen_t *bitgen, double beta, size_t n, double *out)
{
    return from_remainder(bitgen, beta, n, out, true);
}

/* The table-free hat's two tails, and its area. */
void hat_rows(double beta, double *out)
{
    vv_hat hat = vv_hat_for(beta);
    memcpy(out, &hat.left, sizeof hat.left);
    memcpy(out + 3, &hat.right, sizeof hat.right);
    out[6] = hat.area[2];
}
