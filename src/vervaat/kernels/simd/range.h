/* The least and the greatest of n > 0 numbers, over the vector layer. */

static void find_range(const double *x, size_t n, double *least, double *most)
{
    /* Comparisons pass over a NaN, but a sum does not. */
    vd low[PARTS], high[PARTS], sum[PARTS];
    for (int part = 0; part < PARTS; part++)
        low[part] = high[part] = sum[part] = splat(x[0]);
    size_t i = 0;
    for (; i + VV_LANES <= n; i += VV_LANES) {
        for (int part = 0; part < PARTS; part++) {
            vd next = load(x + i + part * WIDTH);
            low[part] = minimum(next, low[part]);
            high[part] = maximum(next, high[part]);
            sum[part] = add(sum[part], next);
        }
    }

    double lows[VV_LANES], highs[VV_LANES], sums[VV_LANES], total = 0;
    for (int part = 0; part < PARTS; part++) {
        store(lows + part * WIDTH, low[part]);
        store(highs + part * WIDTH, high[part]);
        store(sums + part * WIDTH, sum[part]);
    }
    *least = *most = x[0];
    for (int lane = 0; lane < VV_LANES; lane++, i++) {
        double last = x[VV_MIN(i, n - 1)];
        *least = VV_MIN(*least, VV_MIN(lows[lane], last));
        *most = VV_MAX(*most, VV_MAX(highs[lane], last));
        total += sums[lane] + last;
    }
    if (isnan(total))
        *most = total;
}
