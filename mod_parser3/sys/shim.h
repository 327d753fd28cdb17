/* What httpd and APR offer only as macros. */

#include <httpd.h>

#include <ap_mpm.h>
#include <apr_buckets.h>
#include <apr_portable.h>
#include <apr_strings.h>
#include <http_config.h>
#include <http_connection.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>
#include <scoreboard.h>
#include <unixd.h>
#include <util_filter.h>
#include <util_script.h>

void *shim_dir_config(const request_rec *r);
void shim_log(const request_rec *r, int level, const char *message);

/* The module's slot in a connection. */
void **shim_connection_slot(conn_rec *c);

/* Does for a finished request what the event MPM would do next, which is to write as much as the socket takes. Gives
   the socket if the MPM would then only wait for another request on it, and otherwise -1. */
int shim_complete_write(conn_rec *c);

/* Whether CGIVar applies. */
int shim_has_cgi_var_rules(const request_rec *r);

/* Whether suEXEC would run a CGI program as a user or a group other than the server's. */
int shim_runs_as_another(const request_rec *r);

/* Takes the headers off a CGI program's output and applies them. */
int shim_scan_headers(request_rec *r, apr_bucket_brigade *brigade);

/* The bytes are copied only if they are still unsent when the brigade has been passed on. */
void shim_append_bytes(apr_bucket_brigade *brigade, const char *bytes, apr_size_t length);
void shim_append_file(apr_bucket_brigade *brigade, apr_file_t *file, apr_off_t start, apr_off_t length);
void shim_append_end(apr_bucket_brigade *brigade);
int shim_has_end(apr_bucket_brigade *brigade);
