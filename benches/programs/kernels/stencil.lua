local function relax(old, new, n)
  for i = 1, n do
    local above, row, below, out = old[i - 1], old[i], old[i + 1], new[i]
    for j = 1, n do out[j] = 0.25 * (above[j] + below[j] + row[j - 1] + row[j + 1]) end
  end
end

local n, rounds = io.read("*n", "*n")
local a, b = {}, {}
for i = 0, n + 1 do
  a[i], b[i] = {}, {}
  for j = 0, n + 1 do a[i][j], b[i][j] = 0, 0 end
end
for i = 1, n do
  for j = 1, n do a[i][j] = (i * 13 + j * 7) % 100 end
end
for _ = 1, rounds do
  relax(a, b, n)
  relax(b, a, n)
end
local sum = 0
for i = 1, n do sum = sum + a[i][i] end
print(("%f"):format(sum))
