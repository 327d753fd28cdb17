/* The libraries report errors through a variadic function, which stable Rust cannot define. */

#define _GNU_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void (*parser3_xslt_receiver)(void *context, const char *message);

void parser3_xslt_format(void *context, const char *format, ...) {
    char *message;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&message, format, arguments);
    va_end(arguments);
    if (length >= 0) {
        parser3_xslt_receiver(context, message);
        free(message);
    }
}
