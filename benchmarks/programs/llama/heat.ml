let spread source target =
  for i = 1 to Array.length source - 2 do
    for j = 1 to Array.length source.(0) - 2 do
      target.(i).(j) <- 0.25 *. (source.(i - 1).(j) +. source.(i + 1).(j) +. source.(i).(j - 1) +. source.(i).(j + 1))
    done
  done

let () =
  let size = read_int () in
  let a = Array.make_matrix size size 0.0 and b = Array.make_matrix size size 0.0 in
  for i = 0 to size - 1 do
    for j = 0 to size - 1 do
      a.(i).(j) <- float_of_int (1 + i * j mod 17);
      b.(i).(j) <- a.(i).(j)
    done
  done;
  for _ = 1 to 10 * size do spread a b; spread b a done;
  print_int (int_of_float (1000000.0 *. a.(size / 3).(size / 2))); print_char '\n'
