; With bumps on opposite sides, no fence tells a part from the same part turned by a half.
(define (problem two-bumps)
  (:domain feeder)
  (:objects a b c d - side)
  (:init (next a b) (next b c) (next c d) (next d a) (bump a) (bump c)
         (oneof (forward a) (forward b) (forward c) (forward d)))
  (:goal (forward b)))
