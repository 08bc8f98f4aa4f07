(* Lazy streams made of closures, and a sum over a tree in continuation-passing style. *)
type stream = Next of int * (unit -> stream)
type tree = Tip | Fork of tree * int * tree
let rec from n = Next (n, fun () -> from (n + 1))
let rec map f (Next (x, later)) = Next (f x, fun () -> map f (later ()))
let rec filter p (Next (x, later)) = if p x then Next (x, fun () -> filter p (later ())) else filter p (later ())
let rec take n (Next (x, later)) total = if n = 0 then total else take (n - 1) (later ()) ((total + x) mod 1000003)
let rec grow low high =
  if low > high then Tip else let middle = (low + high) / 2 in Fork (grow low (middle - 1), middle, grow (middle + 1) high)
let rec walk t k =
  match t with
    Tip -> k 0
  | Fork (l, x, r) -> walk l (fun a -> walk r (fun b -> k ((a + b + x) mod 1000003)))
let () = Scanf.scanf " %d %d" @@ fun n step ->
  let t = grow 1 (n / 50) in
  print_int (take n (filter (fun x -> x mod 3 <> 0) (map (fun x -> x * step mod 10007) (from 1))) 0);
  for i = 1 to 50 do if walk t (fun x -> x) = i then print_char '!' done;
  Printf.printf " %d\n" (walk t (fun x -> x))
