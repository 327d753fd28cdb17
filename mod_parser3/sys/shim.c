#include "shim.h"

APLOG_USE_MODULE(parser3);

void *shim_dir_config(const request_rec *r) {
    return ap_get_module_config(r->per_dir_config, &parser3_module);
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
