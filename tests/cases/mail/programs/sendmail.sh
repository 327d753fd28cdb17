#!/bin/sh
{
	printf '[%s]' "$@"
	echo
	cat
} >sent.txt
case "$*" in *fail) exit 3 ;; esac
