/* The gaps of all paths are laid end to end, and one Poisson process runs along them. A
 * point's distance into its gap is the age of a pulse at the gap's end. */
#include "pulses.h"

#include <float.h>

#define TILE 256
#define MAX_REFILL 16384

/* n heights, each picked by one of the uniforms that they replace. Picking at random
 * among those left makes a law's draws independent in whatever order they came. */
static int pick_heights(vv_heights *h, double expected, size_t n, double *U)
{
    if (h->refill == NULL) {
        for (size_t i = 0; i < n; i++)
            U[i] = h->values[(ptrdiff_t)(U[i] * (double)(ptrdiff_t)h->count)];
        return VERVAAT_OK;
    }
    for (size_t i = 0; i < n;) {
        if (h->count == 0)
            VV_TRY(h->refill(h, (size_t)VV_MIN((double)(n - i) + expected, MAX_REFILL)));
        /* Fisher and Yates's shuffle. The places come first, or each load would wait. */
        int left = (int)h->count, run = (int)VV_MIN(n - i, h->count), place[TILE];
        for (int j = 0; j < run; j++)
            place[j] = (int)(U[i + j] * (left - j));
        for (int j = 0; j < run; j++) {
            U[i + j] = h->values[place[j]];
            h->values[place[j]] = h->values[left - 1 - j];
        }
        i += (size_t)run, h->count -= (size_t)run;
    }
    return VERVAAT_OK;
}

typedef struct {
    const vv_path *path;
    vv_lanes lanes;
    vv_heights *heights;
    vv_watch *watch;
    double beta;
    double expected; /* the pulses that are still to come, and some to spare */
} source;

/* Walk on from *at in *gap, by up to n waits, while within the edges. Each wait is replaced
 * by the log2 of its pulse's decay. Returns their number. */
VV_INLINE size_t place_pulses(const double *edge, double total, double stride, bool sparse,
                              double *at, size_t *gap, size_t n, double *wait,
                              size_t *owner)
{
    double now = *at;
    const double *start = edge + *gap;
    size_t i = 0;
    for (; i < n && (now += stride * wait[i]) < total; i++) {
        if (sparse) /* a branch would be mispredicted */
            start += (now >= start[1]) + (now >= start[2]) + (now >= start[3]);
        while (VV_SELDOM(now >= start[1]))
            start++;
        owner[i] = (size_t)(start - edge);
        wait[i] = *start - now;
    }
    *at = now, *gap = (size_t)(start - edge);
    return i;
}

/* What is left of the pulses in each of n gaps. These lie between edges that count in
 * half-lives, and a few infinite edges follow. */
static int sum_pulses(source *s, const double *edge, size_t n, double *sum)
{
    memset(sum, 0, n * sizeof *sum);
    const double stride = -1 / s->beta, total = edge[n], rate = s->beta * VV_LN_2;
    double at = 0, U[2 * TILE];
    size_t gap = 0, owner[TILE];
    for (size_t tiles = 1; at < total && s->beta > 0; tiles++) {
        size_t tile = vv_tile_for(rate * (total - at), TILE);
        double *left = U, *height = U + tile;
        s->path->draw_uniforms(&s->lanes, 2 * tile, U);
        s->path->take_log2(left, tile);
        size_t count =
            rate * total < 4 * (double)n
                ? place_pulses(edge, total, stride, true, &at, &gap, tile, left, owner)
                : place_pulses(edge, total, stride, false, &at, &gap, tile, left, owner);
        s->path->take_exp2(left, count);
        s->expected = VV_MAX(s->expected - (double)count, 0);
        VV_TRY(pick_heights(s->heights, s->expected, count, height));

        /* From both ends at once, as an addition waits for the last to the same sum. */
        for (size_t i = 0, j = count - 1; i < count / 2; i++, j--) {
            sum[owner[i]] += height[i] * left[i];
            sum[owner[j]] += height[j] * left[j];
        }
        if (count % 2)
            sum[owner[count / 2]] += height[count / 2] * left[count / 2];
        if (tiles % 64 == 0)
            VV_TRY(vv_watch_check(s->watch));
    }
    return VERVAAT_OK;
}

int vv_draw_paths(vv_stream key, double beta, const double *gaps, size_t times,
                  size_t paths, vv_heights *heights, vv_watch *watch, double *out)
{
    source s = {.path = vv_current_path, .heights = heights, .watch = watch, .beta = beta};
    vv_key_lanes(&s.lanes, key, 0);
    for (size_t time = 0; heights->refill != NULL && time < times; time++)
        s.expected += gaps[time] < VV_FORGOTTEN ? gaps[time] : 0;
    s.expected *= beta * (double)paths;
    s.expected += 4 * sqrt(s.expected);

    double edge[TILE + 4] = {0}, kept[TILE] = {0}, sum[TILE], value = 0;
    bool given[TILE];
    for (size_t left = paths * times, time = 0, n; (n = VV_MIN(left, TILE)) > 0;
         left -= n, out += n) {
        double end = 0;
        for (size_t i = 0; i < n; i++, time = time + 1 < times ? time + 1 : 0) {
            double gap = (given[i] = gaps[time] >= VV_FORGOTTEN) ? 0 : gaps[time];
            kept[i] = gap * (-1 / VV_LN_2);
            edge[i + 1] = end -= kept[i];
        }
        for (size_t i = n + 1; i < n + 4; i++)
            edge[i] = INFINITY;
        s.path->take_exp2(kept, n);
        VV_TRY(sum_pulses(&s, edge, n, sum));
        for (size_t i = 0; i < n; i++)
            out[i] = value = given[i] ? out[i] : kept[i] * value + sum[i];
        VV_TRY(vv_all_within(out, n, DBL_MAX));
        if (left / TILE % 64 == 63)
            VV_TRY(vv_watch_check(watch));
    }
    return VERVAAT_OK;
}
