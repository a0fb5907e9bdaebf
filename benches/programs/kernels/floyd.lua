local n, x, total, d = io.read("*n"), 5, 0, {}
for i = 1, n do
  local row = {}
  for j = 1, n do
    x = x * 48271 % 2147483647
    row[j] = 1 + x % 1000
  end
  row[i], d[i] = 0, row
end
for k = 1, n do
  for i = 1, n do
    local di, dk = d[i], d[k]
    for j = 1, n do
      local through = di[k] + dk[j]
      if through < di[j] then di[j] = through end
    end
  end
end
for i = 1, n do
  for j = 1, n do total = total + d[i][j] end
end
print(total)
