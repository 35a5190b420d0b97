#!/bin/sh
# Print one headset's answers. Usage: sh subscribe.sh [HOST [PORT [HEADSET]]]
exec mosquitto_sub -h "${1:-127.0.0.1}" -p "${2:-1883}" -q 1 -v -t "ayenay/${3:-default}/choice"
