-- The requests that wrk sends. Arguments: a kind, a first number, a count (0 to run for the whole
-- duration), and for some kinds a file of ids. The kind `document` takes a path, a content type and a
-- body in place of the file.

local kind, n, last, head, body
local ids = {}

local GATE = " HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer sk_test_bench\r\n"
local CUSTOMER = '{"email":"user%09d@example.com","external_id":"user_%09d","first_name":"Jordan",'
  .. '"last_name":"Rivera","country_code":"GB","metadata":{"plan":"pro"}}'
local CREATE = "POST /v1/customers" .. GATE .. "Idempotency-Key: 00000000-0000-4000-8000-%012d\r\n"
  .. "Content-Type: application/json\r\nContent-Length: " .. #CUSTOMER:format(0, 0) .. "\r\n\r\n" .. CUSTOMER
local FORM = "description=Updated+%09d&metadata%%5Bplan%%5D=pro"
local OMISE = " HTTP/1.1\r\nHost: localhost\r\nAuthorization: Basic c2tleV90ZXN0X2JlbmNoOg==\r\n"
local FORM_HEAD = OMISE .. "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: "
local UPDATE = "PATCH /customers/%s" .. FORM_HEAD .. #FORM:format(0) .. "\r\n\r\n" .. FORM
local PAYMENT = "amount=100000&currency=thb&customer=cust_payer&description=Order+%09d"
local CHARGE = "POST /charges" .. FORM_HEAD .. #PAYMENT:format(0) .. "\r\n\r\n" .. PAYMENT

local function any_id() return ids[math.random(#ids)] end

-- For replay, filter and the two lists, the first number is how many records there are to choose from.
local kinds = {
  create = function() return CREATE:format(n, n, n) end,
  document = function() return head .. ("%012d\r\n\r\n"):format(n) .. body:gsub("{n}", ("%09d"):format(n)) end,
  replay = function(stored) local old = math.random(stored) return CREATE:format(old, old, old) end,
  get = function() return "GET /v1/customers/" .. any_id() .. GATE .. "\r\n" end,
  page = function() return "GET /v1/customers?starting_after=" .. any_id() .. GATE .. "\r\n" end,
  filter = function(stored) return ("GET /v1/customers?email=user%09d@example.com" .. GATE .. "\r\n"):format(math.random(stored)) end,
  update = function() return UPDATE:format(any_id(), n) end,
  charge = function() return CHARGE:format(n) end,
  charges = function(stored) return "GET /charges?offset=" .. math.random(stored - 20) .. OMISE .. "\r\n" end,
  transactions = function(stored) return "GET /transactions?offset=" .. math.random(stored - 20) .. OMISE .. "\r\n" end,
  balance = function() return "GET /balance" .. OMISE .. "\r\n" end,
  account = function() return ("GET /v1/customers HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer sk_test_a%d\r\n\r\n"):format(n) end,
}

local first

function init(args)
  kind, first = kinds[args[1]], tonumber(args[2])
  -- wrk asks for one request, to check it, before it sends any.
  n, last = first - 2, args[3] ~= "0" and first + tonumber(args[3])
  if args[1] == "document" then
    body = args[6]
    head = "POST " .. args[4] .. GATE .. "Content-Type: " .. args[5] .. "\r\nContent-Length: "
      .. #body:gsub("{n}", "000000000") .. "\r\nIdempotency-Key: 00000000-0000-4000-8000-"
  elseif args[4] then
    for id in io.lines(args[4]) do ids[#ids + 1] = id end
  end
end

function request()
  n = n + 1
  if n == last then os.exit(0) end
  return kind(first)
end
