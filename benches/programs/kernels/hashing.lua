local floor = math.floor

local stored, counts = {}, {}
for at = 0, 65535 do stored[at], counts[at] = 0, 0 end

local function find(stored, key)
  local at = floor(key * 40503 / 16) % 65536
  while stored[at] ~= 0 and stored[at] ~= key do at = (at + 1) % 65536 end
  return at
end

local n, keys = io.read("*n", "*n")
local x, digest = 13, 0
for _ = 1, n do
  x = x * 48271 % 2147483647
  local root = x % keys
  local key = root * root + 1
  local at = find(stored, key)
  stored[at], counts[at] = key, counts[at] + 1
end
for at = 0, 65535 do digest = (digest * 31 + counts[at]) % 1000000007 end
print(digest)
