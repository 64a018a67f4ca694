/* Runs every kernel with no Python, for sanitizers and emulators. Prints each vector
 * path's name, with a digest of its perfect draws and one of its draws by rejection. */
#include <stdio.h>

#include "job.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static uint64_t next_word(void *stream) { return vv_word(stream); }

static void require(bool condition)
{
    if (!condition)
        abort();
}

static uint64_t digest(uint64_t hash, const void *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        hash = (hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3;
    return hash;
}

/* Each buffer has its exact size, so that a sanitizer sees any overrun. */
static uint64_t scalar_betas(bitgen_t *bitgen, int method, const double *betas,
                             size_t count)
{
    static const size_t sizes[] = {2, 7, 64, 100, 1024, 4099, 8192};
    uint64_t hash = 0;
    for (size_t b = 0; b < count; b++) {
        double one; /* not in the digest: a plain draw uses the C library's pow */
        require(vv_fill(bitgen, betas[b], method, 1, &one) == VERVAAT_OK && one >= 0);
        for (size_t s = 0; s < COUNT(sizes); s++) {
            double *out = malloc(sizes[s] * sizeof *out);
            require(vv_fill(bitgen, betas[b], method, sizes[s], out) == VERVAAT_OK);
            hash = digest(hash, out, sizes[s] * sizeof *out);
            free(out);
        }
    }
    return hash;
}

/* A row of betas, broadcast into unaligned floats that are laid out by columns. */
static uint64_t array_betas(bitgen_t *bitgen, int method)
{
    enum { ROWS = 900, BYTES = ROWS * 5 * sizeof(float) };
    double row[5] = {0, 1e-3, 0.45, 2.7, 70};
    char *memory = malloc(1 + BYTES);
    vv_array betas;
    vv_array_init(&betas, row, sizeof(double));
    vv_array_add_axis(&betas, ROWS, 0);
    vv_array_add_axis(&betas, 5, sizeof(double));
    vv_job job = {.bitgen = bitgen, .method = method, .size = ROWS * 5, .betas = &betas};
    vv_array_init(&job.out, memory + 1, sizeof(float));
    vv_array_add_axis(&job.out, ROWS, sizeof(float));
    vv_array_add_axis(&job.out, 5, ROWS * sizeof(float));

    require(vv_job_start(&job) == VERVAAT_OK);
    require(vv_job_work(&job, &(vv_watch){0}) == VERVAAT_OK);
    vv_job_finish(&job);
    uint64_t hash = digest(0, memory + 1, BYTES);
    free(memory);
    return hash;
}

static void grow_queue(bitgen_t *bitgen)
{
    double out[512];
    vv_lanes lanes;
    vv_queue queue = {0};
    vv_key_lanes(&lanes, bitgen);
    require(vv_current_path->draw_pieces(&queue, &lanes, 512, VV_HALF, out, false) == 0);
    free(queue.memory);
}

static void laws(void)
{
    static const double betas[] = {5e-324, 1e-30, 0.01, 1, 11.9, 12, 300, 1e15};
    static const double xs[] = {0, 0.5, 1, 1 + 0x1p-52, 2.5, 63.9, 64, 9e3, 1e15, 1.7e308};
    vv_law law = {0};
    for (size_t b = 0; b < COUNT(betas); b++) {
        require(vv_law_set(&law, betas[b]) == VERVAAT_OK);
        for (size_t i = 0; i < COUNT(xs); i++)
            require(!isnan(vv_log_pdf(&law, xs[i])) &&
                    vv_probability(&law, xs[i], VV_SF, true) <= 0);
        require(vv_quantile(&law, 1e-300, VV_CDF) <= vv_quantile(&law, 1e-300, VV_SF));
    }
    vv_law_free(&law);
}

static void overfill_cache(void)
{
    const vv_table *held, *other;
    require(vv_table_borrow(3, &held) == VERVAAT_OK);
    for (int i = 1; i <= 20; i++) {
        require(vv_table_borrow(3 + i / 64.0, &other) == VERVAAT_OK);
        vv_table_return(other);
    }
    require(held->beta == 3);
    vv_table_return(held);
}

int main(void)
{
    static const double small[] = {0, 5e-324, 1e-3, 0.25, 0.49, 1, 1.9, 17.3};
    static const double large[] = {1, 2.5, 100, 1e15};
    for (int rank = 0; vv_available_path(rank) != NULL; rank++) {
        vv_current_path = vv_available_path(rank);
        vv_stream stream = {1, 2, 3, 4};
        bitgen_t bitgen = {.state = &stream, .next_uint64 = next_word};
        uint64_t perfect = scalar_betas(&bitgen, VERVAAT_CFTP, small, COUNT(small));
        perfect ^= array_betas(&bitgen, VERVAAT_CFTP);
        uint64_t rejected = scalar_betas(&bitgen, VERVAAT_REJECTION, large, COUNT(large));
        rejected ^= array_betas(&bitgen, VERVAAT_AUTO);
        grow_queue(&bitgen);
        printf("%s %llx %llx\n", vv_current_path->name, (unsigned long long)perfect,
               (unsigned long long)rejected);
    }
    laws();
    overfill_cache();
    return 0;
}
