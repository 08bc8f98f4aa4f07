let n = 700
let seed = ref 4
let random bound = seed := (!seed * 1103 + 12345) mod 1000003; !seed mod bound
let shuffled () =
  let order = Array.make n 0 in
  for i = 0 to n - 1 do
    let j = random (i + 1) in
    order.(i) <- order.(j);
    order.(j) <- i
  done;
  order
let proposals () =
  let choices = Array.make n [] and rank = Array.make n [||] and partner = Array.make n (-1) and single = ref [] in
  for i = 0 to n - 1 do
    let order = shuffled () in
    for j = 0 to n - 1 do choices.(i) <- order.(j) :: choices.(i) done;
    rank.(i) <- shuffled ();
    single := i :: !single
  done;
  let rec propose single count =
    match single with
    | [] -> count
    | suitor :: others ->
      let j = List.hd choices.(suitor) in
      choices.(suitor) <- List.tl choices.(suitor);
      let rival = partner.(j) in
      if rival < 0 then (partner.(j) <- suitor; propose others (count + 1))
      else if rank.(j).(suitor) < rank.(j).(rival) then (partner.(j) <- suitor; propose (rival :: others) (count + 1))
      else propose single (count + 1) in
  propose !single 0
let () =
  let total = ref 0 in
  for _ = 1 to read_int () do total := !total + proposals () done;
  Printf.printf "%d\n" !total
