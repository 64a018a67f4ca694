#include "queue.h"

#define CACHE_LINE 64

int vv_queue_reserve(vv_queue *queue, size_t capacity)
{
    if (capacity <= queue->capacity)
        return VERVAAT_OK;

    vv_queue grown = {.capacity = vv_whole_rows(capacity)};
    grown.memory = malloc(4 * grown.capacity * sizeof(double) + CACHE_LINE);
    if (grown.memory == NULL)
        return VERVAAT_NO_MEMORY;
    size_t skip = CACHE_LINE - (uintptr_t)grown.memory % CACHE_LINE;
    grown.slot = (double *)((char *)grown.memory + skip);
    grown.exponent = grown.slot + grown.capacity;
    grown.driver = grown.exponent + grown.capacity;
    grown.link = (uint64_t *)(grown.driver + grown.capacity);

    if (queue->memory != NULL) {
        memcpy(grown.slot, queue->slot, queue->capacity * sizeof *grown.slot);
        memcpy(grown.exponent, queue->exponent, queue->capacity * sizeof *grown.exponent);
        memcpy(grown.driver, queue->driver, queue->capacity * sizeof *grown.driver);
        memcpy(grown.link, queue->link, queue->capacity * sizeof *grown.link);
        free(queue->memory);
    }
    *queue = grown;
    return VERVAAT_OK;
}
