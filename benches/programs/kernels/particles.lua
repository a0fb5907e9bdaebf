local function pull(a, b)
  local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
  local force = 0.001 / (1 + dx * dx + dy * dy + dz * dz)
  local a_mass, b_mass = a.mass, b.mass
  a.vx = a.vx + dx * force * b_mass
  a.vy = a.vy + dy * force * b_mass
  a.vz = a.vz + dz * force * b_mass
  b.vx = b.vx - dx * force * a_mass
  b.vy = b.vy - dy * force * a_mass
  b.vz = b.vz - dz * force * a_mass
end

local s = {}
for i = 0, 15 do
  s[i] = { x = i % 4, y = math.floor(i / 4), z = i * i % 5, vx = 0, vy = 0, vz = 0, mass = 1 + i / 8 }
end
for _ = 1, io.read("*n") do
  for i = 0, 14 do
    local a = s[i]
    for j = i + 1, 15 do pull(a, s[j]) end
  end
  for i = 0, 15 do
    local body = s[i]
    body.x, body.y, body.z = body.x + 0.001 * body.vx, body.y + 0.001 * body.vy, body.z + 0.001 * body.vz
  end
end
print(("%f %f"):format(s[0].x, s[15].z))
