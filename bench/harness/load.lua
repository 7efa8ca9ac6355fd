-- For wrk: sends the requests of a file in turn (each follows a line with its length) and counts failed answers.
local threads, requests, sent = {}, {}, 0
failed = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  local file = assert(io.open(args[1], "rb"))
  for length in file:lines() do
    table.insert(requests, file:read(tonumber(length)))
  end
  file:close()
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status, _, body)
  if status ~= 200 or body:find('"errors":', 1, true) then
    failed = failed + 1
  end
end

function done(summary)
  local errors = summary.errors
  local total = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    total = total + thread:get("failed")
  end
  print(string.format('{"answered":%d,"failed":%d,"seconds":%f}', summary.requests, total, summary.duration / 1e6))
end
