/* The constants of vervaat's C interface. Their values never change. */
#ifndef VERVAAT_CODES_H
#define VERVAAT_CODES_H

#define VERVAAT_MAX_BETA 1e15

enum { VERVAAT_AUTO = 0, VERVAAT_CFTP = 1, VERVAAT_REJECTION = 2 };

enum {
    VERVAAT_OK = 0,
    VERVAAT_BAD_BETA = -1,   /* NaN, or outside the method's range */
    VERVAAT_BAD_METHOD = -2, /* not one of the three above */
    VERVAAT_BAD_POINTER = -3,
    VERVAAT_NO_MEMORY = -4,
    VERVAAT_BAD_HAT = -5,      /* a self-check of the rejection sampler failed: a bug */
    VERVAAT_NOT_IMPORTED = -6, /* this source file has not called vervaat_import */
    VERVAAT_BAD_LENGTH = -7    /* the betas are not as many as the draws */
};

/* Private: the distribution functions, by number. */
enum {
    VERVAAT_PDF_,
    VERVAAT_LOGPDF_,
    VERVAAT_CDF_,
    VERVAAT_LOGCDF_,
    VERVAAT_SF_,
    VERVAAT_LOGSF_,
    VERVAAT_PPF_,
    VERVAAT_ISF_,
    VERVAAT_RHO_,
    VERVAAT_LOG_RHO_,
    VERVAAT_OMEGA_,
    VERVAAT_SEMISMOOTH_
};

#endif
