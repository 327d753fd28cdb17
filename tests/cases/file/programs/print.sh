#!/bin/sh
printf '%b' "$1"
