(** In the model, a modality that passes the criterion is false.

    An agent's classes are tried one by one. For the other modalities, take a shortest plan that works from a
    copy of an open set. Its first action, or its first two, would leave a shorter one. *)

From Coq Require Import Classical List PArith.
From Khow Require Import Semantics Plans Rules.
From Khow.Completeness Require Import Calculus Criterion Model.
Import ListNotations.

Section Inabilities.
  Variables (G : guess) (g : modality).
  Notation M := (model_of G).
  Notation within := (within (allowed G)).

  Local Lemma first_scatters n s t :
    kept G n -> ~ inside (pre (ability G n)) s -> mark t = None -> moves G (first n) s t.
  Proof. simpl. tauto. Qed.

  Local Lemma first_marks n s t :
    kept G n -> inside (pre (ability G n)) s -> mark t = Some n -> moves G (first n) s t.
  Proof. simpl. tauto. Qed.

  (** * An agent's inability *)

  Local Lemma own_plan_fails n :
    no_class (allowed G) (abilities G) g -> kept G n -> kind_of (ability G n) = kind_of g -> is_agents g ->
    ~ achieves M [first n; second n] (inside (pre g)) (inside (post g)).
  Proof.
    intros [Hstart Hown] Hkept Hkind Hagents. rewrite achieves_works. intros Hworks.
    apply (Hown (ability G n)); [now apply kept_is_ability | assumption | |].
    - intros v Hv Ha. apply NNPP. intros Hout. destruct (Hworks (unmarked G v Hv) Ha) as [_ Hnext].
      destruct (Hnext (unmarked G v Hv)) as (_ & [[u [[=] _]] | []] & _). now apply first_scatters.
    - intros v Hv Hd. destruct (inhabited_has_state G _ Hstart) as (s & Hplain & Hs).
      destruct (Hworks s Hs) as [[[t Ht] | []] Hnext].
      destruct (Hnext t Ht) as (_ & [[u [Hmarked _]] | []] & Hlast). now apply (Hlast (unmarked G v Hv)).
  Qed.

  Local Lemma agents_is_false : no_class (allowed G) (abilities G) g -> is_agents g -> ~ is_able G g.
  Proof.
    intros Hg Hagents. pose proof Hagents as Hof. unfold is_able, is_agents in Hof |- *.
    destruct (kind_of g) as [| | | i] eqn:Hkind; try discriminate.
    intros (class & (p & Hp & ->) & Hachieves). specialize (Hachieves p eq_refl).
    destruct Hp as [| n Hkept Hown].
    - destruct (inhabited_has_state G _ (start_inhabited _ _ _ Hg)) as (s & _ & Hs).
      rewrite achieves_works in Hachieves. now destruct (Hachieves s Hs) as [[[t []] | []] _].
    - now apply (own_plan_fails n); rewrite ?Hkind.
  Qed.

  (** * The other inabilities *)

  Notation open := (open (allowed G) (abilities G) g).
  Notation reached := (reached (allowed G) (abilities G) g).

  Hypothesis khm_uses_one : is_khm g -> uses_one G.

  Let excuse (s : copy G) : Prop := is_weak g /\ inside (post g) s.
  Let works : plan -> copy G -> Prop := works M excuse (inside (mid g)) (inside (post g)).

  Let is_copy (k : option positive) (x : formula) : Prop := forall v, reads v x -> has_copy G k v.
  Let works_from (p : plan) (k : option positive) (x : formula) : Prop :=
    forall s, mark s = k -> inside x s -> works p s.

  (** A copy of an open set. If it is marked, the second action that can leave it leads to a reached set. *)
  Let is_position (k : option positive) (x : formula) : Prop :=
    open x /\ is_copy k x /\ forall n, k = Some n -> reached (post (ability G n)).

  Let fails (p : plan) : Prop := forall k x, is_position k x -> ~ works_from p k x.

  Local Lemma unmarked_position x : open x -> is_position None x.
  Proof. now split. Qed.

  Local Lemma copy_within k x y :
    is_copy k x -> (forall s : copy G, mark s = k -> inside x s -> inside y s) -> within x y.
  Proof. intros Hcopy Hall v Hv Hx. now apply (Hall (Copy G k v Hv (Hcopy v Hx))). Qed.

  Local Lemma marked_copy n : kept G n -> ~ quick G (ability G n) -> is_copy (Some n) (mid (ability G n)).
  Proof. now split. Qed.

  Local Lemma ends_within k x : is_copy k x -> works_from [] k x -> within x (post g).
  Proof. apply copy_within. Qed.

  Local Lemma stuck_within a p k x :
    is_copy k x -> (forall s t, mark s = k -> ~ moves G a s t) ->
    works_from (a :: p) k x -> within x (post g).
  Proof.
    intros Hcopy Hstuck Hworks. apply (copy_within k); [assumption |]. intros s Hk Hx.
    destruct (Hworks s Hk Hx) as [[[t Ht] | [_ Hz]] _]; [now destruct (Hstuck s t) | assumption].
  Qed.

  (** If a step leads to a whole copy of [y], and the plan cannot end there, then it goes on from there. *)
  Local Lemma after_step a p s k y :
    works (a :: p) s -> is_copy k y -> (forall t, mark t = k -> inside y t -> moves G a s t) ->
    ~ within y (post g) -> within y (mid g) /\ works_from p k y.
  Proof.
    intros [_ Hnext] Hcopy Hmoves Hmisses.
    assert (Hworks : works_from p k y) by (intros t Hk Hy; now apply Hnext, Hmoves).
    split; [| assumption]. apply (copy_within k); [assumption |]. intros t Hk Hy.
    apply Hnext; [now apply Hmoves |]. intros ->. now apply Hmisses, (ends_within k).
  Qed.

  Hypothesis criterion : no_chain (allowed G) (abilities G) g.

  Local Lemma top_misses : ~ within Top (post g).
  Proof. intros Hall. apply (start_misses _ _ _ criterion). intros v Hv _. now apply Hall. Qed.

  Local Lemma no_step_to_reached a p s d :
    fails p -> reached d -> (forall t, mark t = None -> inside d t -> moves G a s t) -> ~ works (a :: p) s.
  Proof.
    intros Hfails Hd Hmoves Hworks.
    pose proof (reached_misses _ _ _ criterion d Hd) as Hmisses.
    destruct (after_step a p s None d) as [Hmid Hrest]; try easy.
    now apply (Hfails None d); [apply unmarked_position, reached_open |].
  Qed.

  Local Lemma no_second_to_reached n p s :
    fails p -> reached (post (ability G n)) -> mark s = Some n -> ~ works (second n :: p) s.
  Proof. intros Hfails Hreached Hs. now apply (no_step_to_reached _ _ _ _ Hfails Hreached). Qed.

  (** The plan starts with [first n], from a copy of an open set within that ability's precondition. *)
  Section FirstAction.
    Variables (n : positive) (p : plan) (k : option positive) (x : formula) (s : copy G).
    Notation f := (ability G n).

    Hypothesis is_kept : kept G n.
    Hypothesis position : is_position k x.
    Hypothesis x_in_pre : within x (pre f).
    Hypothesis s_in_pre : inside (pre f) s.
    Hypothesis shorter_fail : forall q, length q <= length p -> fails q.

    Local Lemma reaches e :
      In e (abilities G) -> ~ is_weak e -> pre e = pre f -> within (mid e) (mid g) -> reached (post e).
    Proof.
      intros He Hstrong Hpre Hmid. apply (reached_by _ _ _ x); [apply position |]. now rewrite <- Hpre in *.
    Qed.

    Local Lemma reaches_in_one_step y : In (in_one_step f y) (abilities G) -> reached y.
    Proof. intros Hin. apply (reaches _ Hin); [easy | easy | now apply empty_within]. Qed.

    Local Lemma reaches_post : ~ is_weak f -> within (mid f) (mid g) -> reached (post f).
    Proof. intros Hstrong. apply reaches; auto using kept_is_ability. Qed.

    Local Lemma quick_fails : quick G f -> ~ works (first n :: p) s.
    Proof.
      intros Hquick. apply (no_step_to_reached _ _ _ (post f)); [auto | | simpl; tauto].
      destruct Hquick as [Hkhm [Hcase | Hunused]]; [now apply reaches_in_one_step |].
      apply reaches_post; [now apply khm_is_strong |]. now rewrite (mid_is_top g) by tauto.
    Qed.

    Local Lemma after_marking :
      ~ quick G f -> ~ within (mid f) (post g) -> works (first n :: p) s ->
      within (mid f) (mid g) /\ works_from p (Some n) (mid f).
    Proof.
      intros Hslow Hmisses Hworks. apply (after_step _ _ _ _ _ Hworks); auto using marked_copy, first_marks.
    Qed.

    Local Lemma slow_khm_fails : is_khm f -> ~ quick G f -> ~ works (first n :: p) s.
    Proof.
      intros Hkhm Hslow Hworks.
      assert (Hreached : reached (mid f)) by auto using reaches_in_one_step, slow_first_step, kept_is_ability.
      destruct after_marking as [Hmid Hrest]; try assumption; [now apply (reached_misses _ _ _ criterion) |].
      apply (shorter_fail p (le_n _) (Some n) (mid f)); [| assumption].
      split; [now apply reached_open |]. split; [now apply marked_copy |].
      intros ? [= <-]. auto using reaches_post, khm_is_strong.
    Qed.

    (** The runs that the first action took to the postcondition get stuck there. *)
    Local Lemma weak_fails q : is_weak f -> ~ works (first n :: second n :: q) s.
    Proof.
      intros Hweak [_ Hnext]. assert (Hstuck : forall t, mark t = None -> inside (post f) t -> excuse t).
      { intros t Hplain Ht. destruct (Hnext t) as (_ & [[u [Hmarked _]] | Hexcuse] & _);
          [simpl; tauto | congruence | assumption]. }
      destruct (post_has_state G n is_kept) as (t & Hplain & Ht).
      apply (weak_misses _ _ _ criterion (proj1 (Hstuck t Hplain Ht)) x f); try apply position;
        auto using kept_is_ability.
      apply (copy_within None); [easy | apply Hstuck].
    Qed.

    (** A first action does not look at marks, so it could have been taken from the position itself. *)
    Local Lemma first_ignores_marks m q :
      is_copy (Some n) Top -> works_from (first m :: q) (Some n) Top -> works_from (first m :: q) k x.
    Proof.
      intros Hcopy Hworks t _ _.
      exact (Hworks (Copy G (Some n) (original t) (is_allowed G t) (Hcopy _ I)) eq_refl I).
    Qed.

    Local Lemma unconstrained_fails : ~ is_khm f -> ~ works (first n :: p) s.
    Proof.
      intros Hother Hworks. assert (Hslow : ~ quick G f) by now intros [Hkhm _].
      pose proof (marked_copy n is_kept Hslow) as Hcopy. pose proof top_misses as Hmisses.
      rewrite <- (mid_is_top f Hother) in Hmisses. destruct after_marking as [Hmid Hrest]; try assumption.
      destruct p as [| [m | m |] q].
      - now apply Hmisses, (ends_within (Some n)).
      - assert (m = n) as ->.
        { apply NNPP. intros Hforeign. apply Hmisses, (stuck_within _ _ _ _ Hcopy) with (2 := Hrest).
          intros t u Ht [Hm _]. congruence. }
        destruct (classic (is_weak f)) as [Hweak | Hstrong]; [now apply (weak_fails q) |].
        destruct (mark_has_state G n is_kept Hslow) as [t Ht].
        assert (Hfails : fails q) by apply shorter_fail, le_S, le_n.
        apply (no_second_to_reached n q t Hfails (reaches_post Hstrong Hmid) Ht).
        now apply Hrest, marked_state.
      - rewrite (mid_is_top f Hother) in *.
        now apply (shorter_fail (first m :: q) (le_n _) k x), first_ignores_marks.
      - now apply Hmisses, (stuck_within _ _ _ _ Hcopy) with (2 := Hrest).
    Qed.
  End FirstAction.

  Local Lemma first_fails n p :
    kept G n -> (forall q, length q <= length p -> fails q) -> fails (first n :: p).
  Proof.
    intros Hkept Hshorter k x Hposition Hworks. pose proof Hposition as (Hopen & Hcopy & _).
    assert (Hpre : within x (pre (ability G n))).
    { apply (copy_within k); [assumption |]. intros s Hk Hx. apply NNPP. intros Hout.
      apply (Hshorter p (le_n _) None (pre g)); [apply unmarked_position, open_start |].
      intros t Hplain _. now apply (Hworks s Hk Hx), first_scatters. }

    destruct (not_within _ _ _ (open_misses _ _ _ x criterion Hopen)) as (v & Hv & Hx & _).
    specialize (Hworks (Copy G k v Hv (Hcopy v Hx)) eq_refl Hx). revert Hworks. pose proof (Hpre v Hv Hx).
    destruct (classic (quick G (ability G n))); [now apply (quick_fails n p k x) |].
    destruct (classic (is_khm (ability G n))).
    - now apply (slow_khm_fails n p k x).
    - now apply (unconstrained_fails n p k x).
  Qed.

  Local Lemma every_plan_fails p : fails p.
  Proof.
    induction p as [p IH] using (Wf_nat.induction_ltof1 _ (@length action)). unfold Wf_nat.ltof in IH.
    intros k x Hposition Hworks. pose proof Hposition as (Hopen & Hcopy & Hmarked).
    pose proof (open_misses _ _ _ x criterion Hopen) as Hmisses.
    destruct p as [| a p]; [now apply Hmisses, (ends_within k) |].
    apply Hmisses, (stuck_within a p k); [assumption | | assumption].
    intros s t Hk Hmoves. destruct a as [n | n |]; [| | assumption]; destruct Hmoves as [Hn _].
    - destruct (not_within _ _ _ Hmisses) as (v & Hv & Hx & _). rewrite Hk in Hn.
      apply (no_second_to_reached n p (Copy G k v Hv (Hcopy v Hx))); auto.
    - apply (first_fails n p Hn) with (2 := Hposition); [| assumption]. intros q Hq. now apply IH, le_n_S.
  Qed.

  Local Lemma other_is_false : ~ is_agents g -> ~ is_able G g.
  Proof.
    intros Hother % not_agents [p Hp] % able_works; [| now destruct (kind_of g)].
    apply (every_plan_fails p None (pre g)); [apply unmarked_position, open_start |].
    intros s _ Hs. apply works_mono with (4 := Hp s Hs);
      unfold excuse, is_weak, mid; now destruct (kind_of g).
  Qed.
End Inabilities.

Theorem inability_is_false G g :
  (is_khm g -> uses_one G) -> passes (allowed G) (abilities G) g -> ~ is_able G g.
Proof.
  intros Huses [Hclass Hchain].
  destruct (classic (is_agents g)); [apply agents_is_false | apply other_is_false]; auto.
Qed.
