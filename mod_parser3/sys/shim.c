#include "shim.h"

APLOG_USE_MODULE(parser3);

void *shim_dir_config(const request_rec *r) {
    return ap_get_module_config(r->per_dir_config, &parser3_module);
}

void **shim_connection_slot(conn_rec *c) {
    return (void **)c->conn_config + parser3_module.module_index;
}

int shim_complete_write(conn_rec *c) {
    ap_filter_t *last = c->output_filters;
    apr_os_sock_t socket = -1;
    if (c->cs->state != CONN_STATE_WRITE_COMPLETION || c->keepalive != AP_CONN_KEEPALIVE || c->aborted ||
        c->data_in_input_filters || c->clogging_input_filters) {
        return -1;
    }
    while (last->next != NULL) {
        last = last->next;
    }
    if (last->frec->filter_func.out_func(last, NULL) != APR_SUCCESS) {
        c->cs->state = CONN_STATE_LINGER;
    } else if (!c->data_in_output_filters && !c->aborted) {
        apr_os_sock_get(&socket, ap_get_conn_socket(c));
    }
    return socket;
}

void shim_log(const request_rec *r, int level, const char *message) {
    ap_log_rerror(APLOG_MARK, level, 0, r, "%s", message);
}

void shim_append_bytes(apr_bucket_brigade *brigade, const char *bytes, apr_size_t length) {
    apr_bucket *bucket = apr_bucket_transient_create(bytes, length, brigade->bucket_alloc);
    APR_BRIGADE_INSERT_TAIL(brigade, bucket);
}

void shim_append_file(apr_bucket_brigade *brigade, apr_file_t *file, apr_off_t start, apr_off_t length) {
    apr_bucket *bucket = apr_brigade_insert_file(brigade, file, start, length, brigade->p);
    /* A mapped file that is truncated meanwhile would kill the process. */
    apr_bucket_file_enable_mmap(bucket, 0);
}

void shim_append_end(apr_bucket_brigade *brigade) {
    apr_bucket *bucket = apr_bucket_eos_create(brigade->bucket_alloc);
    APR_BRIGADE_INSERT_TAIL(brigade, bucket);
}

int shim_has_end(apr_bucket_brigade *brigade) {
    return !APR_BRIGADE_EMPTY(brigade) && APR_BUCKET_IS_EOS(APR_BRIGADE_LAST(brigade));
}

int shim_has_cgi_var_rules(const request_rec *r) {
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    return core->cgi_var_rules != NULL;
}

int shim_runs_as_another(const request_rec *r) {
    const ap_unix_identity_t *identity = ap_unixd_config.suexec_enabled ? ap_run_get_suexec_identity(r) : NULL;
    return identity != NULL && (identity->uid != geteuid() || identity->gid != getegid());
}

int shim_scan_headers(request_rec *r, apr_bucket_brigade *brigade) {
    return ap_scan_script_header_err_brigade_ex(r, brigade, NULL, APLOG_MODULE_INDEX);
}
