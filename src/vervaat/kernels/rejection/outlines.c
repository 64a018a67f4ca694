/* The kinds of table, and where they are kept. */
#include "table.h"

#include "map_fit.h"

#define TAIL_MASS 1e-6 /* beyond the cells of one beta's table, on each side */

static double log_normal(vv_law *unused, double z)
{
    (void)unused;
    return -z * z / 2 - 0.9189385332046728;
}

static int bin_of(double z)
{
    const int bins = (int)VV_COUNT(VV_MAP_SLACK);
    int bin = (int)((z + VV_MAP_REACH) * (bins / (2 * VV_MAP_REACH)));
    return VV_MAX(0, VV_MIN(bin, bins - 1));
}

static double map_slack(double left, double right)
{
    double slack = 0;
    for (int bin = bin_of(left); bin <= bin_of(right); bin++)
        slack = VV_MAX(slack, VV_MAP_SLACK[bin]);
    return slack;
}

static const vv_table *normal_table;

static void build_normal_table(void)
{
    static vv_table table;
    vv_outline outline = {.log_f = log_normal,
                          .slack = map_slack,
                          .ends = {-VV_MAP_REACH, VV_MAP_REACH},
                          .flattening = VV_MAP_FLATTENING,
                          .origin = -INFINITY,
                          .deviation = 1};
    if (vv_table_build(&table, &outline) == VERVAAT_OK)
        normal_table = &table;
}

const vv_table *vv_normal_table(void)
{
    static vv_once once = VV_ONCE_INIT;
    vv_call_once(&once, build_normal_table);
    return normal_table;
}

static double rounding_slack(double left, double right)
{
    (void)left, (void)right;
    return VV_MARGIN;
}

static int build_table_at(double beta, vv_table *table)
{
    vv_outline outline = {.log_f = vv_log_pdf,
                          .slack = rounding_slack,
                          .flattening = 1,
                          .deviation = sqrt(VV_MAX(beta, 1) / 2),
                          .power = beta < 1 ? beta : 0};
    VV_TRY(vv_law_at(&outline.law, beta));
    outline.ends[0] = beta < 1 ? 0 : vv_quantile(outline.law, beta, TAIL_MASS, VV_CDF);
    outline.ends[1] = vv_quantile(outline.law, beta, TAIL_MASS, VV_SF);
    int status = vv_table_build(table, &outline);
    vv_return(outline.law);
    table->loan.beta = status == VERVAAT_OK ? beta : NAN;
    return status;
}

int vv_borrow_table(double beta, vv_table **table)
{
    static vv_shelf shelf = VV_SHELF_INIT;
    if ((*table = vv_borrow(&shelf, beta, sizeof **table)) == NULL)
        return VERVAAT_NO_MEMORY;
    return (*table)->loan.beta == beta ? VERVAAT_OK : build_table_at(beta, *table);
}

static vv_table fixed[16];

/* A call that is made once takes no argument, so each table needs a function. */
#define EACH(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15)
#define BUILDER(i) \
    static void build_##i(void) { build_table_at((i + 1) / 4.0, fixed + i); }
#define ENTRY(i) {VV_ONCE_INIT, build_##i},
EACH(BUILDER)

const vv_table *vv_fixed_table(int quarters)
{
    static struct {
        vv_once once;
        void (*build)(void);
    } each[] = {EACH(ENTRY)};
    vv_call_once(&each[quarters - 1].once, each[quarters - 1].build);
    return fixed[quarters - 1].loan.beta > 0 ? fixed + quarters - 1 : NULL;
}
