; A firing makes a pot, or cracks it, or leaves it as it was: that is the 1/10 that the probabilities leave to 1.
; khow ignores how likely each is. Plan with --fair for a policy that gets a pot with probability 1.
(define (domain kiln)
  (:requirements :probabilistic-effects :rewards)
  (:predicates (shaped) (pot))
  (:action shape
    :effect (shaped))
  (:action fire
    :precondition (shaped)
    :effect (and (decrease (reward) 1)
                 (probabilistic 0.7 (pot)
                                1/5 (not (shaped))))))

(define (problem order)
  (:domain kiln)
  (:init)
  (:goal (pot))
  (:goal-reward 10)
  (:metric maximize (reward)))
