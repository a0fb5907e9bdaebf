local function insert(tree, key)
  if not tree then return { key, false, false } end
  local here, left, right = tree[1], tree[2], tree[3]
  if key < here then
    left = insert(left, key)
  elseif key > here then
    right = insert(right, key)
  end
  return { here, left, right }
end

local function weigh(tree, depth)
  if not tree then return 0 end
  return depth * tree[1] + weigh(tree[2], depth + 1) + weigh(tree[3], depth + 1)
end

local n, keys = io.read("*n", "*n")
local root, x = false, 19
for _ = 1, n do
  x = x * 48271 % 2147483647
  root = insert(root, x % keys)
end
print(weigh(root, 1))
