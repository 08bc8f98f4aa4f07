(* The twin of survival.lla. *)
let rec length l n = match l with [] -> n | _ :: rest -> length rest (n + 1)
let () = Scanf.scanf " %d %d %d" @@ fun cells per_thousand live ->
  let ring = Array.make 1024 [] and recent = Array.make 8 [] in
  let kept = ref [] and count = ref 0 and slot = ref 0 and seed = ref 1 in
  for i = 1 to cells do
    seed := (!seed * 421 + 17) mod 4999999;
    if !seed mod 1000 >= per_thousand then recent.(i mod 8) <- [i]
    else begin
      kept := i :: !kept;
      incr count;
      if !count * 1024 >= live then begin
        ring.(!slot) <- !kept; slot := (!slot + 1) mod 1024; kept := []; count := 0
      end
    end
  done;
  for i = 0 to 1023 do count := length ring.(i) !count done;
  for i = 0 to 7 do count := length recent.(i) !count done;
  Printf.printf "%d\n" !count
