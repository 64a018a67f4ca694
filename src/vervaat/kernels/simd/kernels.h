/* Compiles every kernel over the layer that the including file has just defined. */
#include "elementary.h"
#include "streams.h"

#include "../cftp_lanes.h"

static void accumulate(double *total, const double *x, size_t n)
{
    size_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH)
        store(total + i, add(load(total + i), load(x + i)));
    for (; i < n; i++)
        total[i] += x[i];
}

const vv_path PATH = {PATH_NAME, draw_halves, draw_fractions, accumulate};
