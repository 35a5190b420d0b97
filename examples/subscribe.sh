#!/bin/sh
# Print every answer. Usage: sh subscribe.sh [HOST [PORT]]
exec mosquitto_sub -h "${1:-127.0.0.1}" -p "${2:-1883}" -q 1 -v -t 'ayenay/+/choice'
