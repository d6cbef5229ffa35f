#include "ical/mail/mime.h"

#include <pthread.h>

void mime_set_up(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, g_mime_init);
}
