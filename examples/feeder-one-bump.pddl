; With one bump, fences can bring every part into the same position.
(define (problem one-bump)
  (:domain feeder)
  (:objects a b c d - side)
  (:init (next a b) (next b c) (next c d) (next d a) (bump a)
         (oneof (forward a) (forward b) (forward c) (forward d)))
  (:goal (forward b)))
