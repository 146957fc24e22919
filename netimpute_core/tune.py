import json, os
VALUES = json.loads(os.environ.get("TUNE", "{}"))
def T(name, default):
    return VALUES.get(name, default)
