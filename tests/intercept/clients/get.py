"""Arguments: a library, a header, and URLs."""

import importlib
import sys
import urllib.request

library, header, *urls = sys.argv[1:]
headers = dict([header.split(": ")])

for url in urls:
    if library == "urllib":
        with urllib.request.urlopen(urllib.request.Request(url, headers=headers)) as response:
            print(f"{response.read().decode()}\nstatus {response.status}")
    else:
        response = importlib.import_module(library).get(url, headers=headers)
        print(f"{response.text}\nstatus {response.status_code}")
