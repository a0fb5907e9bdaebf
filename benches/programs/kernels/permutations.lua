local function arrange(order, first, n)
  if first == n then return 1 end
  local found = 0
  for i = first, n - 1 do
    local gap = first > 0 and order[i] - order[first - 1] or 0
    if gap ~= 1 and gap ~= -1 then
      order[first], order[i] = order[i], order[first]
      found = found + arrange(order, first + 1, n)
      order[first], order[i] = order[i], order[first]
    end
  end
  return found
end

local n, order = io.read("*n"), {}
for i = 0, n - 1 do order[i] = i end
print(arrange(order, 0, n))
