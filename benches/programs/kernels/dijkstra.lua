local floor, rshift = math.floor, bit.rshift
local DEGREE, FAR = 4, 1000000000
local targets, lengths, nodes, distances, best, size = {}, {}, {}, {}, {}, 0

local function push(node, distance)
  size = size + 1
  local i, parent = size, rshift(size, 1)
  while i > 1 and distances[parent] > distance do
    nodes[i], distances[i] = nodes[parent], distances[parent]
    i, parent = parent, rshift(parent, 1)
  end
  nodes[i], distances[i] = node, distance
end

local function pop()
  local node, distance, last_node, last_distance = nodes[1], distances[1], nodes[size], distances[size]
  size = size - 1
  local i, child = 1, 2
  while child <= size do
    if child < size and distances[child + 1] < distances[child] then child = child + 1 end
    if distances[child] >= last_distance then break end
    nodes[i], distances[i] = nodes[child], distances[child]
    i, child = child, 2 * child
  end
  nodes[i], distances[i] = last_node, last_distance
  return node, distance
end

local function search(source, n)
  local total = 0
  for i = 0, n - 1 do best[i] = FAR end
  best[source] = 0
  push(source, 0)
  while size > 0 do
    local node, distance = pop()
    if distance == best[node] then
      total = total + distance
      for i = node * DEGREE, node * DEGREE + DEGREE - 1 do
        local target, through = targets[i], distance + lengths[i]
        if through < best[target] then
          best[target] = through
          push(target, through)
        end
      end
    end
  end
  return total
end

local n, sources = io.read("*n", "*n")
local x, total = 11, 0
for i = 0, n * DEGREE - 1 do
  x = x * 48271 % 2147483647
  targets[i], lengths[i] = x % n, 1 + floor(x / n) % 100
end
for i = 0, sources - 1 do total = total + search(i, n) end
print(total)
