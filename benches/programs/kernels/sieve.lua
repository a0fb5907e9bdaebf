local composite, count = {}, 0
for _ = 1, io.read("*n") do
  for i = 0, 50000 do composite[i] = false end
  for i = 2, 50000 do
    if not composite[i] then
      count = count + 1
      for k = i + i, 50000, i do composite[k] = true end
    end
  end
end
print(count)
