#!/bin/sh
printf '[%s]' "$@"
