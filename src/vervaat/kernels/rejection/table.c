/* Building and checking the table of table.h. */
#include "table.h"

/* Cells are laid from both ends, always on the side where the density is lower. It has
 * one mode, so all that lies between is at least that high, and a strip will fit. */
static int lay_cells(vv_table *t, const vv_outline *o)
{
    size_t end[2] = {0, VV_MAX_CELLS}, bare[2] = {0, 0};
    bool stripped[2] = {false, false};
    for (int side = 0; side < 2; side++) {
        t->edge[end[side]] = o->ends[side];
        t->log_f[end[side]] = o->log_f(o->law, t->edge[end[side]]);
    }
    for (;;) {
        int side = t->log_f[end[1]] < t->log_f[end[0]];
        double x = t->edge[end[side]], toward = t->edge[end[!side]];

        /* Far out a strip would be too wide for tight chords, so cells go without. */
        double widest = fmin(o->deviation / 8, (x - o->origin) / 2);
        double slack = o->slack(x - widest, x + widest);
        double width = exp(slack - t->log_f[end[side]]) / VV_STRIPS;
        stripped[side] |= width <= widest;
        if (!stripped[side]) {
            width = widest;
            bare[side]++;
        } else if (fabs(toward - x) < 2.01 * width) {
            if (o->power > 0) /* the gap is the left tail */
                t->edge[0] = x, t->log_f[0] = t->log_f[end[1]++];
            break; /* or else the last strip */
        }

        double next = side ? x - width : x + width;
        if (fabs(next - x) < width) /* rounded to narrower, so too tall */
            next = nextafter(next, toward);
        if (end[0] + 1 == end[1])
            return VERVAAT_BAD_HAT;
        end[side] = side ? end[1] - 1 : end[0] + 1;
        t->edge[end[side]] = next;
        t->log_f[end[side]] = o->log_f(o->law, next);
    }

    size_t on_right = VV_MAX_CELLS + 1 - end[1];
    memmove(t->edge + end[0] + 1, t->edge + end[1], on_right * sizeof(double));
    memmove(t->log_f + end[0] + 1, t->log_f + end[1], on_right * sizeof(double));
    t->cells = end[0] + on_right;
    t->first_strip = bare[0];
    t->strips = t->cells - bare[0] - bare[1];
    return VERVAAT_OK;
}

static void raise_hat(vv_table *t, const vv_outline *o)
{
    size_t n = t->cells;
    t->area[0] = 0;
    for (size_t i = 0; i < n; i++) {
        /* Each extended chord is highest at one end of the cell or the other. */
        double width = t->edge[i + 1] - t->edge[i];
        t->slack[i] = o->slack(t->edge[i], t->edge[i + 1]);
        bool rising_into = i > 0 && vv_chord_slope(t, i - 1) > 0;
        bool falling_after = i + 1 < n && vv_chord_slope(t, i + 1) < 0;
        t->top[i] = exp(vv_chord_hat(t, i, rising_into * width, falling_after * width));
        t->area[i + 1] = t->area[i] + (t->top[i] - vv_strip_height(t, i)) * width;
    }
    t->left = vv_left_tail(t->edge[0], t->log_f[0] + t->slack[0],
                           o->flattening * vv_chord_slope(t, 0));
    t->right = (vv_tail){t->edge[n], t->log_f[n] + t->slack[n - 1],
                         o->flattening * vv_chord_slope(t, n - 1)};
    double on_left = vv_tail_area(&t->left);
    if (t->power > 0) {
        /* x f(x) <= beta f(x - 1), so f falls by this ratio or more in each whole unit. */
        t->right.slope = log(t->power / t->edge[n]);
        t->right.log_height -= t->right.slope;
        on_left = exp(t->log_f[0]) * t->edge[0] / t->power;
    }
    t->area[n + 1] = t->area[n] + on_left;
    t->area[n + 2] = t->area[n + 1] + vv_tail_area(&t->right);
}

/* The squeeze is the exp of a line, so it sags below its secant by at most rise^2 / 8 of
 * itself. The hat is above it by the slack twice, and by what the chords' slopes differ. */
static vv_band band_of(const vv_table *t, size_t i)
{
    double width = t->edge[i + 1] - t->edge[i], rise = t->log_f[i + 1] - t->log_f[i];
    double start = exp(t->log_f[i] - t->slack[i]), end = exp(t->log_f[i + 1] - t->slack[i]);
    double bend = fabs(vv_chord_slope(t, i > 0 ? i - 1 : 1) * width - rise);
    double base = vv_strip_height(t, i), height = t->top[i] - base,
           most = VV_MAX(start, end);
    double below = start - most * rise * rise / 8;
    double above = start + most * expm1(2 * t->slack[i] + bend);
    double margin =
        1e-6 * (1 + most / height * (1e-6 + fabs(rise) + bend + 2 * t->slack[i]));
    return (vv_band){(float)((end - start) / height),
                     (float)((below - base) / height - margin),
                     (float)((above - base) / height + margin)};
}

/* A power lies under its secant, by at most width^2 / 8 times its second derivative. */
static vv_band falling_band(const vv_table *t, size_t i)
{
    double base = vv_strip_height(t, i), height = t->top[i] - base;
    double start = (exp(t->log_f[i]) - base) / height,
           end = (exp(t->log_f[i + 1]) - base) / height;
    double wide = t->edge[i + 1] / t->edge[i] - 1, margin = 1e-6 + 1e-12 * base / height;
    double sag = (1 - t->power) * (2 - t->power) * t->top[i] * wide * wide / 8 / height;
    if (t->edge[i + 1] > 1)
        return (vv_band){0, (float)(end - margin), 2};
    return (vv_band){(float)(end - start), (float)(start - sag - margin),
                     (float)(start + margin)};
}

static void add_short_cuts(vv_table *t)
{
    for (size_t i = 0; i < t->cells; i++)
        t->band[i] = t->power > 0 ? falling_band(t, i) : band_of(t, i);
    for (size_t i = 0, part = 0; i < VV_GUIDES; i++) {
        while (t->area[part + 1] <= t->area[t->cells + 2] * ((double)i / VV_GUIDES))
            part++;
        t->guide[i] = (uint16_t)part;
    }
}

/* The chords are valid if the outline's values are concave or fall, as they must. */
static bool is_sound(const vv_table *t)
{
    bool sound = t->strips < VV_STRIPS && t->first_strip + VV_STRIPS <= VV_MAX_CELLS &&
                 (t->power > 0 ? t->edge[0] <= 1 : vv_chord_slope(t, 0) >= 0) &&
                 t->right.slope < 0;
    for (size_t i = 0; i < t->cells; i++) {
        double width = t->edge[i + 1] - t->edge[i];
        double lowest = fmin(t->log_f[i], t->log_f[i + 1]) - t->slack[i];
        sound &= width > 0 && vv_strip_height(t, i) <= exp(lowest + 1e-13);
        sound &= t->log_f[i] <= vv_chord_hat(t, i, 0, width);
        sound &= t->log_f[i + 1] <= vv_chord_hat(t, i, width, 0);
    }
    return sound && t->area[t->cells + 2] >= 1 - (double)t->strips / VV_STRIPS;
}

int vv_table_build(vv_table *table, const vv_outline *outline)
{
    memset(table->edge, 0, sizeof table->edge); /* a miss reads past the last strip */
    table->power = outline->power;
    VV_TRY(lay_cells(table, outline));
    raise_hat(table, outline);
    if (!is_sound(table))
        return VERVAAT_BAD_HAT;
    add_short_cuts(table);
    return VERVAAT_OK;
}
