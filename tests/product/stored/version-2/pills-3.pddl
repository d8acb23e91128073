; The patient has exactly one of three infections. The white pill cures two of them.
(define (problem three-infections)
  (:domain pills)
  (:objects ague croup quinsy - infection
            red blue white - pill)
  (:init (cures red ague) (cures blue croup) (cures white croup) (cures white quinsy)
         (oneof (has ague) (has croup) (has quinsy)))
  (:goal (forall (?i - infection) (not (has ?i)))))
