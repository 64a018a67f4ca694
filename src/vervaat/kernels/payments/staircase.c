/* Choosing the steps: keep adding the one that saves most, while any saves more than it
 * costs. With K steps the slivers' mass is about beta / K, so K grows as sqrt(beta). */
#include "staircase.h"

#include "../sampler.h"

/* Measured costs, in proposals. They decide the draws, so they hold for every path. */
#define COST_OF_MAPPED 0.25
#define COST_OF_PERFECT 0.55
#define COST_PER_UNIT_OF_BETA 0.6

#define MAX_DEPTH 64 /* keeps the stack small, whatever the law */

typedef struct {
    vv_staircase *stairs;
    const vv_cell *cells;
    int method;
    vv_watch *watch;
} mason;

/* That of a step, less what it would cost to draw its height perfectly in any case. */
static double cost_of(const mason *m, double height)
{
    double beta = m->stairs->beta * height;
    return vv_is_mapped(beta, m->method) ? COST_OF_MAPPED - COST_PER_UNIT_OF_BETA * beta
                                         : COST_OF_PERFECT;
}

/* Cells `first` to `stop` have the level `below`, and those before them the level `above`.
 * A new step under some of them takes its height from the step before, if there is one. */
static int lay(const mason *m, size_t first, size_t stop, double below, double above,
               int depth)
{
    if (stop - first > 1024)
        VV_TRY(vv_watch_check(m->watch));
    const vv_cell *cells = m->cells;
    double best = 0, width = 0, before = isinf(above) ? 0 : cost_of(m, above - below);
    size_t last = stop;
    for (size_t i = first; i < stop && cells[i].low > below && depth < MAX_DEPTH; i++) {
        double height = cells[i].low - below, beta = m->stairs->beta;
        double cost = cost_of(m, height) - before +
                      (isinf(above) ? COST_PER_UNIT_OF_BETA * beta * height
                                    : cost_of(m, above - cells[i].low));
        double saving = beta * height * VV_LN_2 * (width += cells[i].width) - cost;
        if (saving > best)
            best = saving, last = i;
    }
    if (last == stop) {
        for (size_t i = first; i < stop; i++)
            m->stairs->level[i] = below;
        return VERVAAT_OK;
    }
    VV_TRY(lay(m, first, last, cells[last].low, above, depth + 1));
    m->stairs->level[last] = cells[last].low;
    return lay(m, last + 1, stop, below, cells[last].low, depth + 1);
}

int vv_lay_staircase(const vv_cell *cells, size_t count, double beta, int method,
                     vv_watch *watch, vv_staircase **stairs)
{
    vv_staircase *s = *stairs = malloc(sizeof *s + (4 * count + 1) * sizeof(double));
    if (s == NULL)
        return VERVAAT_NO_MEMORY;
    double *memory = (double *)(s + 1);
    *s = (vv_staircase){
        beta, 0, memory, memory + count, memory + 2 * count, memory + 3 * count};

    size_t positive = 0;
    while (positive < count && cells[positive].end > 0)
        positive++;
    mason m = {s, cells, method, watch};
    VV_TRY(lay(&m, 0, positive, 0, INFINITY, 0));
    VV_TRY(lay(&m, positive, count, 0, INFINITY, 0));

    s->area[0] = 0;
    for (size_t i = 0; i < count; i++) {
        double next = i + 1 == positive || i + 1 == count ? 0 : s->level[i + 1];
        if (s->level[i] > next) {
            s->end[s->steps] = cells[i].end;
            s->height[s->steps++] = s->level[i] - next;
        }
        s->area[i + 1] = s->area[i] + (cells[i].high - s->level[i]) * cells[i].width;
    }
    return VERVAAT_OK;
}
