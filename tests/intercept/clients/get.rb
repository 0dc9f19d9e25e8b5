# Arguments: a header, and URLs.
require "net/http"

header, *urls = ARGV
urls.each do |url|
  response = Net::HTTP.get_response(URI(url), [header.split(": ")].to_h)
  puts response.body, "status #{response.code}"
end
