local head, sum = { 0, false }, 0
local tail = head
for i = 1, io.read("*n") do
  local cell = { i, false }
  tail[2] = cell
  tail = cell
  if i > 100000 then
    sum = (sum + head[1]) % 1000000007
    -- Unlinked, or a stale stack slot of the running trace would keep the whole queue alive.
    local old = head
    head, old[2] = old[2], false
  end
end
print(sum)
