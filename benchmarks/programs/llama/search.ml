type set = Empty | Branch of set * int * set

let rec insert s key =
  match s with
  | Empty -> Branch (Empty, key, Empty)
  | Branch (left, here, right) ->
      if key < here then Branch (insert left key, here, right)
      else if key > here then Branch (left, here, insert right key)
      else s

let rec member s key =
  match s with
  | Empty -> false
  | Branch (left, here, right) -> key = here || member (if key < here then left else right) key

let rec fill s seed count = if count = 0 then s else fill (insert s seed) ((seed * 75 + 74) mod 65537) (count - 1)

let () =
  let rounds = read_int () in
  let hits = ref 0 in
  for i = 1 to rounds do
    let s = fill Empty i 5000 in
    for key = 0 to 5000 do if member s (key * 13) then incr hits done
  done;
  print_int !hits; print_char '\n'
