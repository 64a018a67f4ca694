/* Dickman's rho, and the functions of number theory that go with it. */
#ifndef VV_RHO_H
#define VV_RHO_H

/* Each takes any doubles, and gives the limit or NaN where it must. */
double vv_rho(double u);
double vv_buchstab_omega(double u);
double vv_semismooth(double u, double v, double k); /* NaN unless k is 0, 1, 2 or 3 */

#endif
