; Five by five patches make 25 × 2^25 states, far too many to list.
(define (problem lawn)
  (:domain mower)
  (:objects l1 l2 l3 l4 l5 - line)
  (:init (next l1 l2) (next l2 l3) (next l3 l4) (next l4 l5)
         (oneof (column l1) (column l2) (column l3) (column l4) (column l5))
         (oneof (row l1) (row l2) (row l3) (row l4) (row l5)))
  (:goal (and (forall (?x ?y - line) (cut ?x ?y)) (column l1) (row l1))))
