# Arguments: a header, and URLs.
set -e
header=$1
shift
for url; do
  curl --silent --show-error --globoff --header "$header" --write-out '\nstatus %{http_code}\n' "$url"
done
