/* The samplers, and the parts of rejection that draws seldom reach. A table's beta is 0
 * for the table of the normal map. */
#include "fill.h"
#include "rejection/hat.h"
#include "rejection/map_fit.h"

const vv_path *vv_current_path = &vv_path_scalar;

int sample(bitgen_t *bitgen, const double *beta, size_t betas, size_t method, size_t n,
           double *out)
{
    if (betas == 1)
        return vv_fill(bitgen, *beta, (int)method, n, out);
    return vv_fill_strided(bitgen, beta, betas, sizeof *beta, (int)method, n, out,
                           sizeof *out);
}

static int start_again(vv_payments *payments)
{
    const vv_payments *whole = payments->context;
    payments->next = whole->next;
    payments->left = whole->left;
    return VERVAAT_OK;
}

/* The payments go round and round. */
int with_payments(bitgen_t *bitgen, double beta, const double *Q, size_t count, size_t n,
                  double *out)
{
    vv_payments whole = {Q, count, NULL, NULL}, supply = {NULL, 0, start_again, &whole};
    vv_sampler *s = calloc(1, sizeof *s); /* afresh, so that its queue must grow */
    s->path = vv_current_path;
    s->watch = &(vv_watch){0};
    s->queue.payments = &supply;
    vv_key_lanes(&s->lanes, vv_key_stream(bitgen), 0);
    int status = vv_by_cftp(s, &beta, 0, n, out);
    free(s->queue.memory);
    free(s);
    return status;
}

int table_bytes(void) { return sizeof(vv_table); }

void map_fit(double *out) { memcpy(out, VV_MAP_FIT, sizeof VV_MAP_FIT); }

static vv_table t;

static int copy_table(double beta)
{
    vv_table *own = NULL;
    int status = beta == 0 ? VERVAAT_OK : vv_borrow_table(beta, &own);
    t = beta == 0 ? *vv_normal_table() : *own;
    vv_return(own);
    return status;
}

/* A row for each cell: its edges, its strip's height and its top. Then one for each
 * tail: edge, log height, slope. Returns the number of cells. */
int table_rows(double beta, double (*rows)[4])
{
    VV_TRY(copy_table(beta));
    int cells = (int)t.cells;
    for (int i = 0; i < cells; i++) {
        double row[4] = {t.edge[i], t.edge[i + 1], vv_strip_height(&t, i), t.top[i]};
        memcpy(rows[i], row, sizeof row);
    }
    memcpy(rows[cells], &t.left, sizeof t.left);
    memcpy(rows[cells + 1], &t.right, sizeof t.right);
    return cells;
}

/* The squeeze and the chord hat at each x inside the cells. */
int table_chords(double beta, size_t n, const double *x, double *squeeze, double *hat)
{
    VV_TRY(copy_table(beta));
    for (size_t i = 0; i < n; i++) {
        size_t cell = vv_find_cell(t.edge, t.cells, x[i]);
        double from_left = x[i] - t.edge[cell];
        squeeze[i] = vv_chord_squeeze(&t, cell, from_left);
        hat[i] = vv_chord_hat(&t, cell, from_left, t.edge[cell + 1] - x[i]);
    }
    return VERVAAT_OK;
}

/* Points from the remainder; with `tails_only`, given that they are beyond the cells. */
int by_remainder(bitgen_t *bitgen, double beta, size_t tails_only, size_t n, double *out)
{
    vv_target target = {.beta = beta, .mapped = beta > VV_MAP_ABOVE};
    vv_stream s = vv_key_stream(bitgen);
    int status = copy_table(target.mapped ? 0 : beta);
    double in_cells = t.area[t.cells];
    for (size_t i = 0; tails_only && i < t.cells + 3; i++)
        t.area[i] = VV_MAX(t.area[i] - in_cells, 0);
    for (size_t i = 0; i < n && status == VERVAAT_OK; i++)
        status = vv_table_remainder(&t, &target, &s, out + i);
    vv_return(target.law);
    return status;
}

/* The two tails of the hat that needs no table. */
void hat_rows(double beta, double *out)
{
    vv_hat hat = vv_hat_for(beta);
    memcpy(out, &hat.left, sizeof hat.left);
    memcpy(out + 3, &hat.right, sizeof hat.right);
}
