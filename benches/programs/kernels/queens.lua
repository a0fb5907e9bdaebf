local column, rising, falling = {}, {}, {}
for i = 0, 31 do column[i], rising[i], falling[i] = false, false, false end

local function place(row, n)
  if row == n then return 1 end
  local solutions = 0
  for c = 0, n - 1 do
    if not (column[c] or rising[row + c] or falling[row - c + n]) then
      column[c], rising[row + c], falling[row - c + n] = true, true, true
      solutions = solutions + place(row + 1, n)
      column[c], rising[row + c], falling[row - c + n] = false, false, false
    end
  end
  return solutions
end
print(place(0, io.read("*n")))
