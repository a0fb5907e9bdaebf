local function power(base, exponent, modulus)
  local r = 1
  while exponent > 0 do
    local odd = exponent % 2
    if odd == 1 then r = r * base % modulus end
    base, exponent = base * base % modulus, (exponent - odd) / 2
  end
  return r
end

local function gcd(a, b)
  if b == 0 then return a end
  return gcd(b, a % b)
end

local passed, total = 0, 0
for n = 3, io.read("*n"), 2 do
  local r = power(2, n - 1, n)
  if r == 1 then passed = passed + 1 else total = total + gcd(n, r + 1) end
end
print(passed .. " " .. total)
