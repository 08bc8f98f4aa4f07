type agenda = Done | Event of int * (int -> int) * agenda * agenda
let rec merge a b =
  match a, b with
  | Done, _ -> b
  | _, Done -> a
  | Event (s, f, l, r), Event (t, g, p, q) ->
    if s <= t then Event (s, f, merge r b, l) else Event (t, g, merge q a, p)
let pending = ref Done
let seed = ref 9
let random bound = seed := (!seed * 1103 + 12345) mod 1000003; !seed mod bound
let plan time action = pending := merge (Event (time, action, Done, Done)) !pending
let rec arrive customer time =
  let patience = random 50 in
  let leave now = arrive (customer + 1) now; (now - time + patience) mod 1000 in
  plan (time + 1 + random 100000) leave
let rec run steps total =
  if steps = 0 then total else
  match !pending with
  | Done -> total
  | Event (time, action, l, r) -> pending := merge l r; run (steps - 1) ((total + action time) mod 999983)
let () =
  let steps = read_int () in
  for customer = 1 to 50000 do arrive customer 0 done;
  Printf.printf "%d\n" (run steps 0)
