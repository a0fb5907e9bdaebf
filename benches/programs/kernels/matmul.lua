local function accumulate(a, b, c)
  for i = 0, 199 do
    local ai, ci = a[i], c[i]
    for k = 0, 199 do
      local f, bk = ai[k], b[k]
      for j = 0, 199 do ci[j] = ci[j] + f * bk[j] end
    end
  end
end

local a, b, c = {}, {}, {}
for i = 0, 199 do
  a[i], b[i], c[i] = {}, {}, {}
  for j = 0, 199 do
    a[i][j], b[i][j], c[i][j] = (i * 7 + j) % 13 / 16, (i + j * 5) % 11 / 8, 0
  end
end
for _ = 1, io.read("*n") do accumulate(a, b, c) end
local sum = 0
for i = 0, 199 do sum = sum + c[i][199 - i] end
print(("%f"):format(sum))
