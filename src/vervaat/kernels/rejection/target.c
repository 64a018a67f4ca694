#include "target.h"

#include "../simd/scalar.h"

#include "map.h"

double vv_target_draw(const vv_target *target, double point, double *slope)
{
    *slope = 1;
    if (!target->mapped)
        return point;

    /* The map is straight beyond its reach, which keeps the tails log-concave. */
    normal_map T = map_for(target->beta);
    double z = VV_MAX(-VV_MAP_REACH, VV_MIN(point, VV_MAP_REACH)), derivative = 0;
    for (int i = MAP_TERMS - 1; i > 0; i--)
        derivative = derivative * z + i * T.c[i];
    *slope = derivative;
    return map_at(&T, z) + *slope * (point - z);
}

int vv_test_density(vv_target *target, double point, double level, double log_squeeze,
                    double log_hat, bool *under)
{
    VV_TRY(vv_law_at(&target->law, target->beta));
    double slope, x = vv_target_draw(target, point, &slope);
    double log_density = vv_log_pdf(target->law, x) + log(slope);
    *under = level <= log_density;
    return log_squeeze <= log_density && log_density <= log_hat ? VERVAAT_OK
                                                                : VERVAAT_BAD_HAT;
}
