#!/bin/sh
# Double-click on a Mac; on Linux, choose "Run as a Program". The first start sets everything up.
if python3 -c "" 2>/dev/null; then
    exec python3 "$(dirname "$0")/start.py" "$@"
fi
echo "Python is not installed. Install it from python.org, then double-click this file again."
exit 1
