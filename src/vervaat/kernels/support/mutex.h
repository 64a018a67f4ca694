/* A mutex that needs no clean-up, on POSIX and on Windows. */
#ifndef VV_MUTEX_H
#define VV_MUTEX_H

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
typedef SRWLOCK vv_mutex;
#define VV_MUTEX_INIT SRWLOCK_INIT
#define vv_lock AcquireSRWLockExclusive
#define vv_unlock ReleaseSRWLockExclusive
#else
#include <pthread.h>
typedef pthread_mutex_t vv_mutex;
#define VV_MUTEX_INIT PTHREAD_MUTEX_INITIALIZER
#define vv_lock pthread_mutex_lock
#define vv_unlock pthread_mutex_unlock
#endif

#endif
