<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">
<!-- Sample text, written for the Polysense demo. It is not from Wikipedia. -->
<siteinfo><sitename>Polysense sample wiki</sitename><dbname>enwiki</dbname><case>first-letter</case>
<namespaces><namespace key="0" /><namespace key="14">Category</namespace></namespaces></siteinfo>

<page><title>Mercury (planet)</title><ns>0</ns><id>1</id><revision><text>'''Mercury''' is the smallest [[planet]] of the Solar System and the nearest to the [[Sun]]. It takes its name from the Roman god [[Mercury (mythology)|Mercury]], the swift messenger.
[[Category:Planets]]</text></revision></page>

<page><title>Mercury (element)</title><ns>0</ns><id>2</id><revision><text>'''Mercury''' is a heavy, silvery [[metal]] that stays liquid at room temperature. Its symbol is Hg, and it is far denser than [[iron]].
[[Category:Metals]]</text></revision></page>

<page><title>Mercury (mythology)</title><ns>0</ns><id>3</id><revision><text>'''Mercury''' is the Roman [[deity]] of trade, travellers and thieves. The Greeks knew him as Hermes.</text></revision></page>

<page><title>Mercury</title><ns>0</ns><id>4</id><revision><text>'''Mercury''' may mean:
* [[Mercury (element)]]
* [[Mercury (planet)]]
* [[Mercury (mythology)]]
{{disambiguation}}</text></revision></page>

<page><title>Solar System</title><ns>0</ns><id>5</id><revision><text>The '''Solar System''' consists of the [[Sun]] and everything that orbits it.

[[Mercury (planet)|Mercury]] completes an orbit every 88 days, faster than any other planet. The surface of [[Mercury (planet)|Mercury]] is covered in craters and looks much like the Moon. Neither [[Venus]] nor [[Mercury (planet)|Mercury]] has a moon.

== Exploration ==
The spacecraft Mariner 10 flew past [[Mercury (planet)|Mercury]] three times and sent back the first close pictures. In 2011 the probe MESSENGER entered orbit around [[Mercury (planet)|Mercury]] and found ice at its poles. Rovers have driven across [[Mars]], but nothing has ever landed on [[Mercury (planet)|Mercury]].</text></revision></page>

<page><title>Planet</title><ns>0</ns><id>6</id><revision><text>A '''planet''' is a large, round body that orbits a star.

The four rocky planets are [[Mercury (planet)|Mercury]], [[Venus]], Earth and [[Mars]]. With almost no atmosphere to hold the heat, temperatures on [[Mercury (planet)|Mercury]] swing by 600 degrees between day and night. [[Mercury (planet)|Mercury]] has a huge core of [[iron]] and a weak magnetic field. Through a telescope, [[Mercury (planet)|Mercury]] can be seen low in the sky just after sunset.</text></revision></page>

<page><title>Sun</title><ns>0</ns><id>7</id><revision><text>The '''Sun''' is the star at the centre of the Solar System.

[[Mercury (planet)|Mercury]] is the closest planet to the Sun. Astronomers watch a transit of [[Mercury (planet)|Mercury]] about thirteen times in a century. General relativity explained why the orbit of [[Mercury (planet)|Mercury]] slowly turns.</text></revision></page>

<page><title>Venus</title><ns>0</ns><id>8</id><revision><text>'''Venus''' is the second [[planet]] from the [[Sun]]. Thick clouds hide its surface.
[[Category:Planets]]</text></revision></page>

<page><title>Mars</title><ns>0</ns><id>9</id><revision><text>'''Mars''' is a cold, red [[planet]] with two small moons.
[[Category:Planets]]</text></revision></page>

<page><title>Chemical element</title><ns>0</ns><id>10</id><revision><text>A '''chemical element''' is a substance whose atoms all have the same number of protons.

In the periodic table, [[Mercury (element)|mercury]] has the atomic number 80 and stands next to [[gold]]. Only two elements are liquid at room temperature: bromine and [[Mercury (element)|mercury]]. Heating the ore cinnabar releases [[Mercury (element)|mercury]] as a vapour. [[Mercury (element)|Mercury]] boils at 357 degrees and forms salts with chlorine and sulfur.</text></revision></page>

<page><title>Metal</title><ns>0</ns><id>11</id><revision><text>A '''metal''' is a [[chemical element]] that shines and conducts heat and electricity well.

Old thermometers and barometers were glass tubes filled with [[Mercury (element)|mercury]]. Fluorescent lamps and some batteries contain a small amount of [[Mercury (element)|mercury]]. Dentists filled teeth with an amalgam of silver, tin and [[Mercury (element)|mercury]].

== Health ==
[[Mercury (element)|Mercury]] is toxic, and breathing its fumes damages the brain and kidneys. Tuna and other large fish can carry high levels of [[Mercury (element)|mercury]]. Lead, cadmium and [[Mercury (element)|mercury]] from factories pollute water and soil. When drops of [[quicksilver]] are spilled in a laboratory, the room must be cleared.</text></revision></page>

<page><title>Gold</title><ns>0</ns><id>12</id><revision><text>'''Gold''' is a soft, yellow [[metal]] that does not rust.

Miners use [[Mercury (element)|mercury]] to dissolve gold out of crushed rock. Many of them suffer from [[Mercury (element)|mercury]] poisoning after years of exposure.
[[Category:Metals]]</text></revision></page>

<page><title>Iron</title><ns>0</ns><id>13</id><revision><text>'''Iron''' is a hard, grey [[metal]] from which steel is made. It is the most common [[chemical element]] on Earth by mass, and far cheaper than [[gold]].
[[Category:Metals]]</text></revision></page>

<page><title>Deity</title><ns>0</ns><id>14</id><revision><text>A '''deity''' is a supernatural being that people worship.

In Roman myth, [[Mercury (mythology)|Mercury]] is the son of Jupiter and the messenger of the gods. Merchants prayed to [[Mercury (mythology)|Mercury]] and brought him offerings in May. A temple of [[Mercury (mythology)|Mercury]] stood near the Circus Maximus in ancient Rome. Statues show [[Mercury (mythology)|Mercury]] with winged sandals and a herald's staff. The poet tells how Jupiter sent [[Mercury (mythology)|Mercury]] to order Aeneas to leave Carthage. [[Mercury (mythology)|Mercury]] also guided the souls of the dead to the underworld. The Gauls worshipped [[Mercury (mythology)|Mercury]] above every other god.</text></revision></page>

<page><title>Java</title><ns>0</ns><id>15</id><revision><text>'''Java''' is a volcanic [[island]] in [[Indonesia]].
[[Category:Islands of Indonesia]]</text></revision></page>

<page><title>Sumatra</title><ns>0</ns><id>16</id><revision><text>'''Sumatra''' is a large [[island]] in western [[Indonesia]]. A ferry crosses the strait to [[Java]] in two hours.
[[Category:Islands of Indonesia]]</text></revision></page>

<page><title>Island</title><ns>0</ns><id>17</id><revision><text>An '''island''' is a piece of land with water all round it.

More people live on [[Java]] than on any other island. An earthquake off the south coast of [[Java]] caused a tsunami in 2006. Rainforest once covered most of [[Sumatra]], Borneo and [[Java]].</text></revision></page>

<page><title>Indonesia</title><ns>0</ns><id>18</id><revision><text>'''Indonesia''' is a [[country]] of many thousand islands.

The capital, Jakarta, lies in the north-west of [[Java]]. Farmers on [[Java]] grow rice, tea and coffee on the slopes of volcanoes. Tourists travel to [[Java]] to visit the temple of Borobudur, then go on to Bali. The Dutch ruled [[Java]] and [[Sumatra]] as colonies. [[Java]] has a tropical climate and dozens of active volcanoes. She was born in a village in central [[Java]] and became the country's best-known writer.</text></revision></page>

<page><title>Java (programming language)</title><ns>0</ns><id>19</id><revision><text>'''Java''' is an object-oriented [[programming language]] that runs on a virtual machine.
[[Category:Programming languages]]</text></revision></page>

<page><title>Python (programming language)</title><ns>0</ns><id>20</id><revision><text>'''Python''' is a [[programming language]] that is known for its readable code. Its scripts are shorter than the same programs in [[Java (programming language)|Java]].
[[Category:Programming languages]]</text></revision></page>

<page><title>Programming language</title><ns>0</ns><id>21</id><revision><text>A '''programming language''' is a notation for writing software.

Many students learn [[Python (programming language)|Python]] or [[Java (programming language)|Java]] in their first course. The compiler turns [[Java (programming language)|Java]] source code into bytecode. In [[Java (programming language)|Java]], every method belongs to a class. [[Java (programming language)|Java]] has static types and a garbage collector, unlike C.</text></revision></page>

<page><title>Software</title><ns>0</ns><id>22</id><revision><text>'''Software''' tells a computer what to do. It is written in a [[programming language]].

The server is written in [[Java (programming language)|Java]] and stores its data in a database. Developers built the first Android apps with [[Java (programming language)|Java]]. Sun Microsystems released the first version of [[Java (programming language)|Java]] in 1995. The library has interfaces for C++, [[Python (programming language)|Python]] and [[Java (programming language)|Java]]. To run the application, install [[Java (programming language)|Java]] and restart the computer.</text></revision></page>

<page><title>Bank</title><ns>0</ns><id>23</id><revision><text>A '''bank''' is a business that keeps people's money and makes loans.</text></revision></page>

<page><title>Money</title><ns>0</ns><id>24</id><revision><text>'''Money''' is anything that people accept as payment.

Most people deposit their savings in a [[bank]]. The [[bank]] charges interest on every loan and mortgage. Customers can open an account at any branch of the [[bank]]. People once went to the [[bank]] to cash a cheque or withdraw money. During the financial crisis, several large [[bank]]s failed. The central [[bank]] raised its rates to slow inflation. Robbers broke into the vault of the [[bank]] and stole its [[gold]]. A manager at the [[bank]] decides whether a company gets credit. Investors sold their shares when the [[bank]] reported a loss.</text></revision></page>

<page><title>Bank (geography)</title><ns>0</ns><id>25</id><revision><text>A '''bank''' is the land along the edge of a [[river]] or lake.</text></revision></page>

<page><title>River</title><ns>0</ns><id>26</id><revision><text>A '''river''' is a natural stream of fresh water that flows towards the sea.

Anglers sit on the [[Bank (geography)|bank]] and wait for the fish to bite. Willows and reeds grow along the muddy [[Bank (geography)|bank]] of the stream. After heavy rain a river may burst its [[Bank (geography)|banks]] and flood the fields. The current wears away the outer [[Bank (geography)|bank]] of each bend. Walkers follow a path along the grassy [[riverbank]]. Otters climb up the steep [[Bank (geography)|bank]] and slide back into the water.</text></revision></page>

<page><title>Rhine</title><ns>0</ns><id>27</id><revision><text>The '''Rhine''' is a [[river]] that flows from the Alps to the North Sea.

The old town of Cologne stands on the left [[Bank (geography)|bank]] of the river. A ferry carries cars across to the opposite [[Bank (geography)|bank]]. In summer, people pull their boats onto the sandy [[Bank (geography)|bank]] and have a picnic.</text></revision></page>

<page><title>Country</title><ns>0</ns><id>28</id><revision><text>A '''country''' is a territory with its own government. [[Indonesia]] has more people than [[Germany]] and [[France]] together.</text></revision></page>

<page><title>Germany</title><ns>0</ns><id>29</id><revision><text>'''Germany''' is a [[country]] in central Europe. The [[Rhine]] forms part of its border with [[France]].</text></revision></page>

<page><title>France</title><ns>0</ns><id>30</id><revision><text>'''France''' is a [[country]] in western Europe. Bridges over the [[Rhine]] join it to [[Germany]].</text></revision></page>

<page><title>Mobile phone</title><ns>0</ns><id>31</id><revision><text>A '''mobile phone''' is a telephone that works without wires.

Today most people carry a [[smartphone]]. Many of them take their photos with an [[iPhone]]. A teenager's first phone is often a used [[iPhone 5|iPhone]]. Some still make their calls on an old [[iPhone 4S|iPhone]].</text></revision></page>

<page><title>Smartphone</title><ns>0</ns><id>32</id><revision><text>A '''smartphone''' is a [[mobile phone]] with a touch screen that runs apps.

Apple has sold more than two billion units of the [[iPhone]]. The [[iPhone]] changed how people use the internet. Shops sell cases and chargers for the [[iPhone]]. People queued all night to buy the new [[iPhone 4S|iPhone]]. Reviewers praised the screen of the new [[iPhone 5|iPhone]].</text></revision></page>

<page><title>IPhone</title><ns>0</ns><id>33</id><revision><text>{{DISPLAYTITLE:iPhone}}
The '''iPhone''' is a line of [[smartphone]]s made by Apple.

The [[iPhone 4S]] came out in October 2011 and introduced the assistant Siri. The camera of the [[iPhone 4S]] has eight megapixels. Apple sold four million of the [[iPhone 4S]] in three days. A year later the [[iPhone 5]] replaced the [[iPhone 4S]]. The [[iPhone 5]] was the first model with a Lightning connector.
[[Category:Smartphones]]</text></revision></page>

<page><title>IPhone 4S</title><ns>0</ns><id>34</id><revision><text>{{DISPLAYTITLE:iPhone 4S}}
The '''iPhone 4S''' is a model of the [[iPhone]] from 2011. It is heavier than the [[iPhone 5]].</text></revision></page>

<page><title>IPhone 5</title><ns>0</ns><id>35</id><revision><text>{{DISPLAYTITLE:iPhone 5}}
The '''iPhone 5''' is a model of the [[iPhone]] from 2012. It was then the thinnest [[cell phone]] that Apple had made.</text></revision></page>

<page><title>Quicksilver</title><ns>0</ns><id>36</id><redirect title="Mercury (element)" /><revision><text>#REDIRECT [[Mercury (element)]]</text></revision></page>
<page><title>Hg</title><ns>0</ns><id>37</id><redirect title="Mercury (element)" /><revision><text>#REDIRECT [[Mercury (element)]]</text></revision></page>
<page><title>Riverbank</title><ns>0</ns><id>38</id><redirect title="Bank (geography)" /><revision><text>#REDIRECT [[Bank (geography)]]</text></revision></page>
<page><title>River bank</title><ns>0</ns><id>39</id><redirect title="Bank (geography)" /><revision><text>#REDIRECT [[Bank (geography)]]</text></revision></page>
<page><title>Cell phone</title><ns>0</ns><id>40</id><redirect title="Mobile phone" /><revision><text>#REDIRECT [[Mobile phone]]</text></revision></page>
<page><title>Java (island)</title><ns>0</ns><id>41</id><redirect title="Java" /><revision><text>#REDIRECT [[Java]]</text></revision></page>
</mediawiki>
