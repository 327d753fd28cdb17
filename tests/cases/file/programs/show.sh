#!/bin/sh
echo "in $(basename "$PWD"), greeting $GREETING, method $REQUEST_METHOD"
printf '[%s]' "$@"
cat
printf warning >&2
exit 3
